# The warnings that real MIDlets get, for docs/warnings.md.

.PHONY: corpus-warnings

corpus-warnings: venv ## check the MIDlets in CORPUS, and confirm each warning with javap
	$(call need,default-jdk-headless)
	$(PY) benchmarks/corpus_warnings.py "$(CORPUS)"
