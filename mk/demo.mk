# The example MIDlet, from its Java source to a verdict on a Cortex-M3.

DEMO := build/demo
BOARD ?= mps2-an385

.PHONY: demo demo-packages

demo-packages:
	$(call need,$(BUILD_PACKAGES) default-jdk-headless ecj $(DEVICE_PACKAGES))

demo: demo-packages venv ## compile and preverify examples/meter, check it in QEMU, print the overhead
	@rm -rf $(DEMO) && mkdir -p $(DEMO)/out
	$(PY) -m stackproof api -o $(DEMO)/api.jar
	ecj -source 1.3 -target 1.1 -nowarn -bootclasspath $(DEMO)/api.jar -d $(DEMO)/classes examples/meter/src
	jar cfm $(DEMO)/meter.jar examples/meter/MANIFEST.MF -C $(DEMO)/classes .
	$(PY) -m stackproof preverify $(DEMO)/meter.jar -o $(DEMO)/out/meter.jar
	$(PY) -m stackproof device $(DEMO)/out/meter.jar --board $(BOARD)
	$(PY) -m stackproof measure $(DEMO)/out/meter.jar
