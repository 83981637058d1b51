# Builds the example class loader, and boots it on a micro:bit in QEMU with a suite in its storage.
#
# usage: make -C examples/vm CLASSES=/folder/of/preverified/classes

ROOT := ../..
OUT ?= $(ROOT)/build/vm
STACKPROOF ?= $(ROOT)/.venv/bin/stackproof

FIRMWARE := $(ROOT)/firmware
ARM_CC := arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -Os -ffreestanding -nostdlib \
	-std=c99 -Wall -Wextra -Werror -DSTACKPROOF_INDEXED=0 \
	-I$(OUT) -I$(FIRMWARE) -include $(FIRMWARE)/boards/microbit.h

.DELETE_ON_ERROR:
.PHONY: run

run: $(OUT)/vm.elf
	@test -d "$$CLASSES" || { echo "Set CLASSES to a folder of preverified classes." >&2; exit 2; }
	rm -rf $(OUT)/storage && cp -RL "$$CLASSES" $(OUT)/storage
	cd $(OUT)/storage && find . -name '*.class' -printf '%P\0' | LC_ALL=C sort -z > directory
	cd $(OUT)/storage && qemu-system-arm -M microbit -display none -monitor none -serial none \
		-nic none -chardev stdio,id=host -semihosting-config enable=on,target=native,chardev=host \
		-kernel ../vm.elf

$(OUT)/stackproof.c: $(wildcard $(ROOT)/checker_c/*.[ch])
	$(STACKPROOF) export-checker -o $(OUT) > /dev/null

$(OUT)/platform.c: $(OUT)/stackproof.c
	$(STACKPROOF) platform-table --platform cldc1.1 --platform midp2.0 -o $@

$(OUT)/board.ld: $(FIRMWARE)/link.ld $(OUT)/stackproof.c
	$(ARM_CC) -DCODE_BYTES=256K -E -P -x c $< -o $@

$(OUT)/vm.elf: $(OUT)/board.ld $(OUT)/stackproof.c $(OUT)/platform.c $(wildcard *.[ch]) \
		$(FIRMWARE)/startup.c $(FIRMWARE)/host.c
	$(ARM_CC) -T $(filter-out %.h,$^) -lgcc -o $@
