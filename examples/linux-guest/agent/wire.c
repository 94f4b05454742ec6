/*
 * Drives a 16550 UART that the kernel does not know about. QEMU refills it only as the agent reads,
 * so the checker may write any distance ahead. A tty would drop bytes once its buffer was full,
 * and a virtio console would take a major from the registry under test.
 */
#include "wire.h"

#include <fcntl.h>
#include <sys/io.h>
#include <unistd.h>

#include "support.h"

enum { DATA = 0x2e0 /* as in run.sh */, INTERRUPTS, FIFO_CONTROL, LINE_CONTROL, STATUS = DATA + 5 };
enum { PORT_COUNT = 8, FIFO_SIZE = 16, ENABLE_DEEPEST_FIFO = 0xc1 };
enum { EIGHT_BITS = 0x03, SELECT_DIVISOR = 0x80, FASTEST_DIVISOR = 1 };
enum { ON_INPUT = 0x01, ON_FIFO_EMPTY = 0x02 };
enum { HAS_INPUT = 0x01, FIFO_EMPTY = 0x20, ALL_SENT = 0x40 };
enum { END_OF_INPUT = 0x04 }; /* sent by run.sh; JSON never holds a raw control character */

static int uart_wait;

static void wait_for(unsigned status)
{
	char unused;

	while (!(inb(STATUS) & status)) {
		/* The UART interrupts at once if it has become ready since, so no wake-up is lost. */
		outb(status == HAS_INPUT ? ON_INPUT : ON_FIFO_EMPTY, INTERRUPTS);
		require(read(uart_wait, &unused, 1) == 0, "wait for the UART");
		outb(0, INTERRUPTS);
	}
}

void wire_open(void)
{
	uart_wait = open("/proc/uart_wait", O_RDONLY);
	require(uart_wait >= 0 && ioperm(DATA, PORT_COUNT, 1) == 0, "reach the UART");
	/* The speed sets how long a partly filled FIFO waits before it interrupts. */
	outb(SELECT_DIVISOR, LINE_CONTROL);
	outb(FASTEST_DIVISOR, DATA);
	outb(EIGHT_BITS, LINE_CONTROL);
	/* This drops the one byte that the UART may hold already, so run.sh sends a space first. */
	outb(ENABLE_DEEPEST_FIFO, FIFO_CONTROL);
}

char *wire_read_line(size_t *length)
{
	static LIST(char) line;

	for (line.length = 0;;) {
		wait_for(HAS_INPUT);
		char byte = inb(DATA);
		if (byte == END_OF_INPUT)
			return NULL;
		if (byte == '\n')
			break;
		APPEND(line, byte);
	}
	*length = line.length;
	APPEND(line, '\0');
	return line.items;
}

void wire_write(const char *text)
{
	static unsigned room;

	for (; *text; text++, room--) {
		if (room == 0) {
			wait_for(FIFO_EMPTY);
			room = FIFO_SIZE;
		}
		outb(*text, DATA);
	}
}

void wire_flush(void)
{
	wait_for(ALL_SENT);
}
