# Building for users: the wheel, the tests on what it holds, and Windows.

WINDOWS_PACKAGES := wine wine64 gcc-mingw-w64-x86-64-win32
COMPILED := $(CURDIR)/build/compiled

.PHONY: wheel test-compiled test-install test-windows

wheel: venv ## build dist/*.whl with the compiled producer, and install it with no compiler
	rm -rf dist build/wheel
	STACKPROOF_PURE=0 $(PY) -m build --quiet --no-isolation -o dist
	$(PYTHON) -m venv build/wheel
	CC=false build/wheel/bin/pip install --quiet --disable-pip-version-check \
		--only-binary :all: dist/*.whl
	build/wheel/bin/python tests/install/smoke.py

# A folder on PYTHONPATH comes before the editable install, also in the commands that tests start.
test-compiled: test-packages wheel ## run the tests on the wheel's compiled build
	rm -rf $(COMPILED)
	$(PY) -m zipfile -e dist/*.whl $(COMPILED)
	PYTHONPATH=$(COMPILED) $(PY) tests/install/smoke.py
	PYTHONPATH=$(COMPILED) STACKPROOF_CACHE="$(CURDIR)/build/cache" \
		$(PY) -m pytest -q -n auto --maxprocesses 4

test-install: test-packages venv ## install HEAD from a wheel and a git URL, and run it elsewhere
	$(call need,git)
	CORPUS="$(CORPUS)" $(PY) -m pytest -q tests/install/installs.py

test-windows: test-packages venv ## build for Windows, and run the commands' tests under Wine
	$(call need,$(WINDOWS_PACKAGES))
	PYTHONPATH=tests $(PY) -m install.windows build/windows
