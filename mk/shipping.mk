# Longer runs of the commands, on the example MIDlet.

KILLS ?= 200

.PHONY: kills recipes

kills: demo-packages venv ## kill KILLS in-place runs at random moments, and look for damage
	$(call need,ecj)
	@rm -rf build/kills && mkdir -p build/kills
	$(PY) -m stackproof api -o build/kills/api.jar
	ecj -source 1.3 -target 1.1 -nowarn -bootclasspath build/kills/api.jar -d build/kills/classes \
		examples/meter/src
	jar cfm build/kills/meter.jar examples/meter/MANIFEST.MF -C build/kills/classes .
	$(PY) benchmarks/kills.py build/kills/meter.jar $(KILLS)

recipes: test-packages venv ## run every recipe of docs/builds.md; needs mvn, gradle and the network
	STACKPROOF_RECIPES=1 $(PY) -m pytest -q tests/ship/test_recipes.py
