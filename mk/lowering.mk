# The long runs of lowering. JAVACS lists compilers, and PHONE is a command that runs a CLDC VM.

JAVACS ?= javac

.PHONY: test-lowering bench-lowering

test-lowering: venv ## run 2,000 generated programs before and after lowering; 300 also on PHONE
	$(call need,default-jdk-headless ecj)
	PYTHONPATH=tests $(PY) -m lower.differential $(addprefix --javac=,$(JAVACS)) \
		$(if $(PHONE),--phone "$(PHONE)")

bench-lowering: venv ## build the MIDlets in CLONES with javac and lowering, beside ECJ
	$(call need,default-jdk-headless ecj git)
	$(PY) -m benchmarks.lowering "$(CLONES)"
