#include "regions.h"

#include <string.h>

#include "drivers.h"
#include "reply.h"
#include "reserved.h"

enum { UNKNOWN_MAJOR = 0 };

typedef LIST(struct range) range_list;

/* Every region that may exist. Removing one that does not is harmless, so none is ever struck off. */
static range_list leftovers;

static const char *request_name(const struct json *request)
{
	const char *name = request_string(request, "name");

	skip_if(strchr(name, '\n'), "a newline in a name makes /proc/devices ambiguous");
	return name;
}

/* The one-major pieces that the kernel makes of a range, valid until the next call. */
static const range_list *split_by_major(struct range range)
{
	static range_list pieces;
	uint32_t at = range.major << MINOR_BITS | range.minor;
	uint32_t end = at + range.count; /* wraps as in the kernel, and then there are no pieces */

	for (pieces.length = 0; at < end;) {
		uint32_t minor = at % MINOR_COUNT, room = MINOR_COUNT - minor;
		uint32_t count = end - at < room ? end - at : room;
		APPEND(pieces, (struct range){ at >> MINOR_BITS, minor, count });
		at += count;
	}
	return &pieces;
}

void op_register_chrdev_region(const struct json *request)
{
	struct range range = request_range(request);
	int result = kernel_call(VFSCHECK_REGISTER_REGION, range, 0, request_name(request));

	reply_status(result);
	/* A piece in major 0 lands in a dynamic major, where the rollback of a failure misses it. */
	const range_list *pieces = split_by_major(range);
	FOR_EACH(piece, *pieces)
		if (result == 0 || piece->major == UNKNOWN_MAJOR)
			APPEND(leftovers, *piece);
}

void op_alloc_chrdev_region(const struct json *request)
{
	struct range range = {
		.minor = request_number(request, "minor", MINOR_COUNT),
		.count = request_number(request, "count", UINT32_MAX),
	};
	int first = kernel_call(VFSCHECK_ALLOC_REGION, range, 0, request_name(request));

	if (reply_if_failed(first))
		return;
	reply_format("{\"ok\":{\"major\":%d,\"minor\":%d}}", first >> MINOR_BITS, first % MINOR_COUNT);
	/* Minor 2^20 spills into the major of the number that comes back. */
	range.major = range.minor > MAX_MINOR ? UNKNOWN_MAJOR : first >> MINOR_BITS;
	APPEND(leftovers, range);
}

void op_register_chrdev(const struct json *request)
{
	struct range range = { request_number(request, "major", UINT32_MAX), 0, CHRDEV_MINOR_COUNT };
	const char *name = request_name(request);
	uint32_t driver = drivers_create(request);
	int result = kernel_call(VFSCHECK_REGISTER_CHRDEV, range, driver, name);

	if (reply_if_failed(result))
		return;
	if (range.major == 0)
		range.major = result;
	drivers_note_registered(driver, range);
	reply_format("{\"ok\":{\"major\":%u}}", range.major);
}

void op_unregister_chrdev_region(const struct json *request)
{
	struct range range = request_range(request);
	const range_list *pieces = split_by_major(range);

	FOR_EACH(piece, *pieces) {
		skip_if(piece->major == MAX_MAJOR, "unregistering in major 4095 never returns");
		skip_if(reserved_is_exactly(*piece), "reserved region");
	}
	reply_status(kernel_call(VFSCHECK_UNREGISTER_REGION, range, 0, NULL));
	FOR_EACH(piece, *pieces)
		drivers_note_region_gone(*piece);
}

void op_unregister_chrdev(const struct json *request)
{
	struct range range = { request_number(request, "major", UINT32_MAX), 0, CHRDEV_MINOR_COUNT };

	skip_if(reserved_is_exactly(range), "reserved region");
	drivers_prepare_unregister(range);
	reply_status(kernel_call(VFSCHECK_UNREGISTER_CHRDEV, range, 0, NULL));
}

void op_devices(const struct json *request)
{
	const region_listing *listing = list_unreserved_regions();

	(void)request;
	reply_format("{\"ok\":[");
	FOR_EACH(region, *listing) {
		reply_format("%s[%u,", region == listing->items ? "" : ",", region->major);
		reply_string(region->name);
		reply_format("]");
	}
	reply_format("]}");
}

/* Not unregister_chrdev_region, which cannot remove an empty region. */
static void remove_region(struct range range)
{
	if (!reserved_is_exactly(range))
		kernel_call(VFSCHECK_UNREGISTER_CHRDEV, range, 0, NULL);
}

void regions_reset(void)
{
	FOR_EACH(leftover, leftovers)
		if (leftover->major != UNKNOWN_MAJOR)
			remove_region(*leftover);

	const region_listing *remaining = list_unreserved_regions();
	if (remaining->length > 0) {
		FOR_EACH(leftover, leftovers)
			if (leftover->major == UNKNOWN_MAJOR)
				FOR_EACH(region, *remaining)
					remove_region((struct range){ region->major, leftover->minor, leftover->count });
		require(list_unreserved_regions()->length == 0, "remove every region");
	}
	leftovers.length = 0;
}
