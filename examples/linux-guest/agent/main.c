/* The guest's only process: greets the checker, then answers one line with one line. */
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "boot.h"
#include "drivers.h"
#include "nodes.h"
#include "regions.h"
#include "reply.h"
#include "reserved.h"
#include "wire.h"

static const struct {
	const char *name;
	request_handler *handler;
} ops[] = {
	{ "register_chrdev_region", op_register_chrdev_region },
	{ "alloc_chrdev_region", op_alloc_chrdev_region },
	{ "register_chrdev", op_register_chrdev },
	{ "unregister_chrdev_region", op_unregister_chrdev_region },
	{ "unregister_chrdev", op_unregister_chrdev },
	{ "cdev_add", op_cdev_add },
	{ "cdev_del", op_cdev_del },
	{ "devices", op_devices },
	{ "driver", op_driver },
	{ "mknod", op_mknod },
	{ "open", op_open },
	{ "close", op_close },
	{ "unlink", op_unlink },
	{ "rename", op_rename },
	{ "link", op_link },
};

static void greet(void)
{
	struct utsname system;

	uname(&system);
	reply_format("{\"vfscheck\":1,\"name\":\"%s %s\",\"ops\":[", system.sysname, system.release);
	for (size_t i = 0; i < LENGTH_OF(ops); i++)
		reply_format("%s\"%s\"", i ? "," : "", ops[i].name);
	reply_format("],\"reserved\":");
	reserved_reply();
	reply_format("}\n");
}

static void reset(void)
{
	nodes_reset();
	drivers_reset();
	regions_reset();
	reply_status(0);
}

static void dispatch(const struct json *request)
{
	const char *name = request_string(request, "op");
	size_t i = 0;

	if (strcmp(name, "reset") == 0) {
		reset();
		return;
	}
	while (i < LENGTH_OF(ops) && strcmp(name, ops[i].name) != 0)
		i++;
	skip_if(i == LENGTH_OF(ops), "unknown op");
	ops[i].handler(request);
}

int main(void)
{
	/* Started by mistake on the host, it would load the modules there and then reset the machine. */
	if (getpid() != 1)
		return 2;

	boot();
	wire_open();
	kernel_open();
	reserved_discover();
	nodes_enter_root();
	greet();

	size_t length;
	for (char *line; (line = wire_read_line(&length));) {
		request_handle(line, length, dispatch);
		wire_write("\n");
	}
	wire_flush();
	stop_guest();
}
