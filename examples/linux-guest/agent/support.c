#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/io.h>
#include <termios.h>
#include <unistd.h>

void stop_guest(void)
{
	enum { RESET_PORT = 0xcf9, HARD_RESET = 0x06 };

	/* A reset ends QEMU. reboot() would too, but it prints on the console after every good run. */
	if (ioperm(RESET_PORT, 1, 1) == 0)
		outb(HARD_RESET, RESET_PORT);
	_exit(1); /* without init the kernel panics, which is also a reset */
}

void require(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "vfscheck agent: cannot %s (last error: %m)\n", what);
	tcdrain(STDERR_FILENO);
	stop_guest();
}

void *resize(void *memory, size_t size)
{
	memory = realloc(memory, size);
	require(memory, "allocate memory");
	return memory;
}

char *copy_text(const char *text)
{
	return strcpy(resize(NULL, strlen(text) + 1), text);
}
