# What certificates add, and what --pack saves. UPDATE=1 records the figures in docs/overhead.md.

OVERHEAD := $(PY) -m benchmarks.overhead --corpus "$(CORPUS)" $(if $(filter 1,$(UPDATE)),--update)

.PHONY: overhead overhead-libraries overhead-proguard test-pack

overhead: venv ## measure every format on CORPUS, and hold the budgets
	$(OVERHEAD) midlets

overhead-libraries: venv ## measure every format on java.base and Debian's jars
	$(call need,default-jdk-headless ecj libbcel-java)
	$(OVERHEAD) libraries

overhead-proguard: venv ## compare --pack with ProGuard on CORPUS
	$(call need,default-jdk-headless libasm-java proguard-cli)
	$(OVERHEAD) proguard

test-pack: venv ## pack java.base and Debian's jars, and ask HotSpot and javap
	$(call need,default-jdk-headless junit libbcel-java ecj clojure groovy scala)
	$(OVERHEAD) packed-libraries
