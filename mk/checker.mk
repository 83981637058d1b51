.PHONY: throughput

throughput: venv ## time the checker beside HotSpot's verifier, on java.base
	$(call need,default-jdk-headless)
	$(PY) -m benchmarks.throughput
