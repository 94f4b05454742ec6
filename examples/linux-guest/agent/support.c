#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/reboot.h>
#include <termios.h>
#include <unistd.h>

void stop_guest(void)
{
	reboot(RB_AUTOBOOT); /* QEMU runs with -no-reboot */
	_exit(1);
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
