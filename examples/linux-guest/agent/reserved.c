/* /proc/devices shows no minors, so they are found by trying registrations and undoing them. */
#include "reserved.h"

#include <errno.h>
#include <string.h>

#include "reply.h"

struct reserved_region {
	struct range range;
	const char *name;
};

static LIST(struct reserved_region) reserved;

static bool collides(uint32_t major, uint32_t from, uint32_t to)
{
	struct range range = { major, from, to - from };
	bool busy = kernel_call(VFSCHECK_REGISTER_CHRDEV, range, 0, "probe") < 0;

	if (busy)
		require(errno == EBUSY, "probe a reserved region");
	else
		kernel_call(VFSCHECK_UNREGISTER_CHRDEV, range, 0, NULL);
	kernel_call(VFSCHECK_FREE_DRIVERS, range, 0, NULL);
	return busy;
}

static uint32_t first_taken_minor(uint32_t major, uint32_t from)
{
	uint32_t low = from, high = MAX_MINOR;

	while (low < high) {
		uint32_t middle = (low + high) / 2;
		if (collides(major, from, middle + 1))
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static uint32_t end_of_last_region(uint32_t major, uint32_t start)
{
	uint32_t low = start + 1, high = MINOR_COUNT;

	while (low < high) {
		uint32_t middle = (low + high) / 2;
		if (collides(major, middle, MINOR_COUNT))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* An empty range collides only strictly inside a region, so it finds the seam between neighbours. */
static uint32_t end_of_inner_region(uint32_t major, uint32_t start)
{
	uint32_t end = start + 1;

	while (collides(major, end, end))
		end++;
	return end;
}

void reserved_discover(void)
{
	const region_listing *listing = kernel_list_regions();
	uint32_t from = 0;

	for (size_t i = 0; i < listing->length; i++) {
		uint32_t major = listing->items[i].major;
		bool last = i + 1 == listing->length || listing->items[i + 1].major != major;
		uint32_t start = first_taken_minor(major, from);
		uint32_t end = last ? end_of_last_region(major, start) : end_of_inner_region(major, start);
		struct range range = { major, start, end - start };

		APPEND(reserved, (struct reserved_region){ range, copy_text(listing->items[i].name) });
		from = last ? 0 : end;
	}
}

void reserved_reply(void)
{
	reply_format("[");
	FOR_EACH(region, reserved) {
		reply_format("%s{\"major\":%u,\"minor\":%u,\"count\":%u,\"name\":", region == reserved.items ? "" : ",",
			     region->range.major, region->range.minor, region->range.count);
		reply_string(region->name);
		reply_format("}");
	}
	reply_format("]");
}

bool reserved_is_exactly(struct range range)
{
	FOR_EACH(region, reserved)
		if (same_range(region->range, range))
			return true;
	return false;
}

bool reserved_contains(uint32_t major, uint32_t minor)
{
	FOR_EACH(region, reserved)
		if (region->range.major == major && minor - region->range.minor < region->range.count)
			return true;
	return false;
}

const region_listing *list_unreserved_regions(void)
{
	static region_listing others;
	const region_listing *listing = kernel_list_regions();
	size_t matched = 0;

	others.length = 0;
	FOR_EACH(listed, *listing) {
		const struct reserved_region *next = reserved.items + matched;
		if (matched < reserved.length && listed->major == next->range.major && !strcmp(listed->name, next->name))
			matched++;
		else
			APPEND(others, *listed);
	}
	require(matched == reserved.length, "find every reserved region in /proc/devices");
	return &others;
}
