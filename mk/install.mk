.PHONY: test-install

test-install: test-packages venv ## install HEAD from a wheel and a git URL, and run it elsewhere
	$(call need,git)
	CORPUS="$(CORPUS)" $(PY) -m pytest -q tests/install/installs.py
