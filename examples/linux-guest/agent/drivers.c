#include "drivers.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "reply.h"

enum cdev_state {
	ABSENT,
	ADDED, /* by cdev_add */
	OWNED_BY_REGION, /* by register_chrdev */
	ORPHANED, /* by register_chrdev, and then unregister_chrdev_region took the region */
};

struct driver {
	char *label;
	enum cdev_state state;
	struct range range;
};

/* Oldest first; the index is the id. */
static LIST(struct driver) drivers;

static struct driver *find_live(const char *label)
{
	FOR_EACH(driver, drivers)
		if (driver->state != ABSENT && strcmp(driver->label, label) == 0)
			return driver;
	return NULL;
}

static struct driver *find_owned_by(struct range region)
{
	FOR_EACH(driver, drivers)
		if (driver->state == OWNED_BY_REGION && same_range(driver->range, region))
			return driver;
	return NULL;
}

/* The kernel unmaps by range, so it would unmap the newer cdev and leave the freed one in its map. */
static void skip_if_newer_twin(const struct driver *driver)
{
	for (const struct driver *newer = driver + 1; newer < drivers.items + drivers.length; newer++)
		skip_if(newer->state != ABSENT && same_range(newer->range, driver->range),
			"deleting the older of two cdevs with one range is undefined");
}

uint32_t drivers_create(const struct json *request)
{
	const char *label = request_string(request, "driver");

	skip_if(find_live(label), "the driver already has a cdev");
	APPEND(drivers, (struct driver){ .label = copy_text(label), .state = ABSENT });
	return drivers.length - 1;
}

const char *drivers_label(uint32_t id)
{
	require(id < drivers.length, "recognise the driver of an open device");
	return drivers.items[id].label;
}

void op_cdev_add(const struct json *request)
{
	struct range range = request_range(request);
	uint32_t id = drivers_create(request);
	int result = kernel_call(VFSCHECK_CDEV_ADD, range, id, NULL);

	drivers.items[id].state = result == 0 ? ADDED : ABSENT;
	drivers.items[id].range = range;
	reply_status(result);
}

void op_cdev_del(const struct json *request)
{
	struct driver *driver = find_live(request_string(request, "driver"));

	skip_if(!driver || driver->state != ADDED, "the driver has no cdev from cdev_add");
	skip_if_newer_twin(driver);
	driver->state = ABSENT;
	reply_status(kernel_call(VFSCHECK_CDEV_DEL, driver->range, driver - drivers.items, NULL));
}

void drivers_note_registered(uint32_t id, struct range range)
{
	drivers.items[id].state = OWNED_BY_REGION;
	drivers.items[id].range = range;
}

void drivers_note_region_gone(struct range range)
{
	struct driver *driver = find_owned_by(range);

	if (driver)
		driver->state = ORPHANED;
}

void drivers_prepare_unregister(struct range range)
{
	struct driver *driver = find_owned_by(range);

	if (!driver)
		return;
	skip_if_newer_twin(driver);
	driver->state = ABSENT;
}

/* No call of the registry reaches an orphan any more, but an inode that opens it does. */
static void delete_orphan(uint32_t id)
{
	const char *path = "/orphan";

	require(mknod(path, S_IFCHR | 0600, makedev(drivers.items[id].range.major, 0)) == 0, "make a node");
	int device = open(path, O_RDONLY);
	require(ioctl(device, VFSCHECK_WHICH_DRIVER) == (int)id, "reach an orphaned cdev");
	ioctl(device, VFSCHECK_DELETE_OWN_CDEV);
	close(device);
	unlink(path);
}

static void delete_cdev(uint32_t id)
{
	struct driver *driver = &drivers.items[id];

	if (driver->state == ADDED)
		kernel_call(VFSCHECK_CDEV_DEL, driver->range, id, NULL);
	else if (driver->state == OWNED_BY_REGION)
		kernel_call(VFSCHECK_UNREGISTER_CHRDEV, driver->range, id, NULL);
	else if (driver->state == ORPHANED)
		delete_orphan(id);
	driver->state = ABSENT;
}

void drivers_reset(void)
{
	/* Newest first, because of twins; narrow ones before the rest, because they could hide an orphan. */
	for (size_t id = drivers.length; id--;)
		if (drivers.items[id].range.count < CHRDEV_MINOR_COUNT)
			delete_cdev(id);
	for (size_t id = drivers.length; id--;) {
		delete_cdev(id);
		free(drivers.items[id].label);
	}
	drivers.length = 0;
	kernel_call(VFSCHECK_FREE_DRIVERS, (struct range){ 0 }, 0, NULL);
}
