#include "kernel.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int control, proc_devices;

void kernel_open(void)
{
	control = open("/proc/" VFSCHECK_PROC_NAME, O_RDWR);
	proc_devices = open("/proc/devices", O_RDONLY);
	require(control >= 0 && proc_devices >= 0, "open the registry's files");
}

int kernel_call(unsigned command, struct range range, uint32_t driver, const char *name)
{
	struct vfscheck_call call = { range.major, range.minor, range.count, driver, name };

	return ioctl(control, command, &call);
}

static char *read_proc_devices(void)
{
	enum { CHUNK = 4096 };
	static char *text;
	size_t length = 0;
	ssize_t received;

	do {
		text = resize(text, length + CHUNK + 1);
		received = pread(proc_devices, text + length, CHUNK, length);
		require(received >= 0, "read /proc/devices");
		length += received;
	} while (received > 0);
	text[length] = '\0';
	return text;
}

const region_listing *kernel_list_regions(void)
{
	static region_listing listing;
	char *rest = read_proc_devices(), *line;

	listing.length = 0;
	strsep(&rest, "\n"); /* the heading */
	while ((line = strsep(&rest, "\n")) && *line) {
		char *space;
		uint32_t major = strtoul(line, &space, 10);
		require(*space == ' ', "parse /proc/devices");
		APPEND(listing, (struct listed_region){ major, space + 1 });
	}
	return &listing;
}
