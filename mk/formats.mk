# The encoders' long run.

.PHONY: test-formats

test-formats: test-packages venv ## put 10,000 random methods through every format, the checker and HotSpot
	STACKPROOF_TANGLES=5000 $(PY) -m pytest -q tests/encode/test_validity.py
