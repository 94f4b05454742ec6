/* The agent's way into the registry: the module's control file, and /proc/devices. */
#pragma once
#include <stdint.h>

#include "../module/vfscheck.h"
#include "support.h"

enum { MINOR_BITS = 20, MINOR_COUNT = 1 << MINOR_BITS, MAX_MINOR = MINOR_COUNT - 1, MAX_MAJOR = 4095 };
enum { CHRDEV_MINOR_COUNT = 256 };

struct range {
	uint32_t major, minor, count;
};

struct listed_region {
	uint32_t major;
	const char *name;
};
typedef LIST(struct listed_region) region_listing;

static inline bool same_range(struct range a, struct range b)
{
	return a.major == b.major && a.minor == b.minor && a.count == b.count;
}

/* Opens both files, so that they stay in reach after chroot. */
void kernel_open(void);
/* Returns -1 and sets errno on failure. */
int kernel_call(unsigned command, struct range range, uint32_t driver, const char *name);
/* The character devices of /proc/devices, valid until the next call. */
const region_listing *kernel_list_regions(void);
