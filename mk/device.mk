# Fuzzing the firmware's installer. INSTALLER_RUNS and SEED change the run's size and course.

INSTALLER_FUZZ := build/installer-fuzz
INSTALLER_RUNS ?= 5000000

.PHONY: fuzz-installer

fuzz-installer: venv ## fuzz the installer's zip reader and inflater, with zlib as the judge
	$(call need,clang libclang-rt-dev zlib1g-dev)
	@rm -rf $(INSTALLER_FUZZ)
	$(PY) -m devtools.footprint.jars $(INSTALLER_FUZZ)/inputs
	clang -g -O2 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -Ifirmware/installer \
		tests/device/installer_fuzz.c $(addprefix firmware/installer/,zip.c inflate.c store.c) \
		-lz -o $(INSTALLER_FUZZ)/fuzz
	cd $(INSTALLER_FUZZ) && ./fuzz -seed=$(SEED) -runs=$(INSTALLER_RUNS) -max_len=1024 -timeout=10 \
		-verbosity=0 -print_final_stats=1 inputs

# The exported checker is built with CMake, as C++, for RV32, and for an AVR, where int has 16 bits.
TEST_PACKAGES += avr-libc cmake g++ gcc-avr gcc-riscv64-unknown-elf simavr
