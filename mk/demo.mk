# The example MIDlet, from its Java source to a verdict on a Cortex-M3.

DEMO := build/demo
BOARD ?= mps2-an385

.PHONY: demo demo-packages

demo-packages:
	$(call need,$(BUILD_PACKAGES) default-jdk-headless $(DEVICE_PACKAGES))

demo: demo-packages venv ## compile and package examples/modern, check it in QEMU, print the overhead
	@rm -rf $(DEMO)
	$(PY) -m stackproof api -o $(DEMO)/api.jar
	javac --release 17 -cp $(DEMO)/api.jar -d $(DEMO)/classes examples/modern/src/*.java
	$(PY) -m stackproof package $(DEMO)/classes examples/modern/res \
		--manifest examples/modern/MANIFEST.MF -o $(DEMO)/dist/app.jad
	$(PY) -m stackproof device $(DEMO)/dist/app.jar --board $(BOARD)
	$(PY) -m stackproof measure $(DEMO)/dist/app.jar
