/*
 * Polls a 16550 UART that the kernel does not know about. QEMU refills it only as the agent reads,
 * so the checker may write any distance ahead. A tty would drop bytes once its buffer was full,
 * and a virtio console would take a major from the registry under test.
 */
#include "wire.h"

#include <sys/io.h>
#include <unistd.h>

#include "support.h"

enum { DATA = 0x2e0 /* as in run.sh */, FIFO_CONTROL = DATA + 2, STATUS = DATA + 5, PORT_COUNT = 8 };
enum { ENABLE_DEEPEST_FIFO = 0xc1, FIFO_SIZE = 16 };
enum { HAS_INPUT = 0x01, FIFO_EMPTY = 0x20, ALL_SENT = 0x40 };
enum { END_OF_INPUT = 0x04 }; /* sent by run.sh; JSON never holds a raw control character */
enum { EAGER_POLLS = 200, LONGEST_PAUSE_MICROSECONDS = 10000 };

static void wait_for(unsigned status)
{
	unsigned pause = 0;

	for (unsigned polls = 0; !(inb(STATUS) & status); polls++) {
		if (polls < EAGER_POLLS)
			continue;
		if (pause < LONGEST_PAUSE_MICROSECONDS)
			pause += pause / 4 + 20;
		usleep(pause);
	}
}

void wire_open(void)
{
	require(ioperm(DATA, PORT_COUNT, 1) == 0, "reach the UART");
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
