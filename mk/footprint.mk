# What the checker costs on a Cortex-M. UPDATE=1 records the figures in docs/footprint.md.

FOOTPRINT := $(PY) -m benchmarks.footprint
RECORD := $(if $(filter 1,$(UPDATE)),--update)

.PHONY: device-cases footprint footprint-corpus footprint-packages profile

footprint-packages:
	$(call need,$(BUILD_PACKAGES) $(DEVICE_PACKAGES) ecj)

footprint: footprint-packages venv ## measure each core and build option, and hold the figures
	$(FOOTPRINT) own $(RECORD)

footprint-corpus: footprint-packages venv ## check and measure the MIDlets in CORPUS on the M0 and M3
	$(FOOTPRINT) corpus "$(CORPUS)" $(RECORD)

profile: footprint-packages venv ## count the checker's instructions by function, over CORPUS
	$(FOOTPRINT) profile "$(CORPUS)"

DEVICE_CASES := build/device-cases

device-cases: test-packages venv ## check each conformance case on a board, scanned and indexed
	@rm -rf $(DEVICE_CASES) && sh tests/cases/build.sh $(DEVICE_CASES) >/dev/null
	$(FOOTPRINT) cases $(DEVICE_CASES)
