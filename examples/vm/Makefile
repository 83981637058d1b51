# Builds the example class loader with a suite in its flash, and boots it on a micro:bit in QEMU.
#
# usage: make -C examples/vm CLASSES=/folder/of/preverified/classes

ROOT := ../..
OUT ?= $(ROOT)/build/vm
STACKPROOF ?= $(ROOT)/.venv/bin/stackproof

CHECKER := $(ROOT)/checker_c
FIRMWARE := $(ROOT)/firmware
FLAGS := -std=c99 -Wall -Wextra -Werror -I. -I$(CHECKER)
ARM_CC := arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -Os -ffreestanding -nostdlib $(FLAGS) \
	-I$(FIRMWARE) -include $(FIRMWARE)/boards/microbit.h

.DELETE_ON_ERROR:
.PHONY: run $(OUT)/suite.c

run: $(OUT)/vm.elf
	qemu-system-arm -M microbit -display none -monitor none -serial none -nic none \
		-chardev stdio,id=host -semihosting-config enable=on,target=native,chardev=host -kernel $<

$(OUT)/platform.c:
	mkdir -p $(OUT)
	$(STACKPROOF) platform-table --platform cldc1.1 --platform midp2.0 -o $@

$(OUT)/install_suite: install_suite.c $(OUT)/platform.c $(wildcard $(CHECKER)/*.[ch])
	$(CC) $(FLAGS) -DSTACKPROOF_INDEXER=1 $(filter %.c,$^) -o $@

$(OUT)/suite.c: $(OUT)/install_suite
	@test -d "$(CLASSES)" || { echo "Set CLASSES to a folder of preverified classes." >&2; exit 2; }
	find "$(CLASSES)" -name '*.class' -print0 | sort -z | xargs -0 $< > $@

$(OUT)/checker.o: $(wildcard $(CHECKER)/*.[ch]) | $(OUT)/platform.c
	$(ARM_CC) -c $(CHECKER)/stackproof.c -o $@

$(OUT)/board.ld: $(FIRMWARE)/link.ld | $(OUT)/platform.c
	$(ARM_CC) -DCODE_BYTES=256K -E -P -x c $< -o $@

$(OUT)/vm.elf: $(OUT)/board.ld $(OUT)/checker.o $(OUT)/platform.c $(OUT)/suite.c main.c \
		class_loader.c $(FIRMWARE)/startup.c $(FIRMWARE)/host.c
	$(ARM_CC) -T $^ -lgcc -o $@
