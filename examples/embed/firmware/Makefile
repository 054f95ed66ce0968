# A risk monitor for a Cortex-M4, with no operating system and no heap. `make run` tries it in qemu.
# On Debian it needs gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm.
BUILD ?= build
CFLAGS := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -Os \
	-Wall -Wextra -Wdouble-promotion -Werror -ffunction-sections -fdata-sections
LDFLAGS := -nostartfiles --specs=nano.specs -T board.ld -Wl,--gc-sections

$(BUILD)/monitor.elf: monitor.c board.c $(BUILD)/cooling.c board.h board.ld
	arm-none-eabi-gcc $(CFLAGS) -I$(BUILD) $(filter %.c,$^) $(LDFLAGS) -lm -o $@
	arm-none-eabi-size $@

$(BUILD)/cooling.c: cooling.rel
	relcompile compile $< --target c --precision single --only unreliability_given -o $(BUILD)

.PHONY: run
run: $(BUILD)/monitor.elf
	qemu-system-arm -M mps2-an386 -display none -nic none -semihosting -kernel $<
