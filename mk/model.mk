# Model checking: the long runs behind docs/explain.md.

# NuSMV is in no Debian or conda-forge package. Its Python binding embeds it, for Python 3.6.
NUSMV_PYTHON ?= build/nusmv/bin/python

.PHONY: model-cases model-nusmv model-scaling model-corpus

model-cases: test-packages venv ## run SPIN on every conformance case
	$(PY) -m pytest -q -n 2 tests/model/whole_set.py

model-nusmv: test-packages venv $(NUSMV_PYTHON) ## run NuSMV on the cases' SMV; needs micromamba
	NUSMV_PYTHON="$(abspath $(NUSMV_PYTHON))" $(PY) -m pytest -q -n 2 tests/model/with_nusmv.py

build/nusmv/bin/python:
	@command -v micromamba >/dev/null || \
		{ echo "install micromamba, or set NUSMV_PYTHON to a Python that has pynusmv" >&2; exit 2; }
	micromamba create --quiet -y -p "$(CURDIR)/build/nusmv" -c conda-forge python=3.6 pip
	$@ -m pip install --quiet --only-binary pynusmv pynusmv==1.0rc8 'pyparsing<3' || \
		{ rm -rf build/nusmv; exit 1; }

model-scaling: test-packages venv ## time SPIN, the explorer and the analysis as methods grow
	@rm -rf build/model-scaling
	$(PY) -m stackproof api -o build/model-scaling/api.jar
	$(PY) benchmarks/model/scaling.py build/model-scaling

model-corpus: venv ## explore every method of the MIDlets in CORPUS
	$(PY) benchmarks/model/corpus.py "$(CORPUS)"
