#include "nodes.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "drivers.h"
#include "reply.h"
#include "reserved.h"

struct descriptor {
	char *label;
	int number;
};

static LIST(struct descriptor) descriptors;

static const struct {
	const char *name;
	int bits;
} open_flags[] = {
	{ "RDONLY", O_RDONLY }, { "WRONLY", O_WRONLY }, { "RDWR", O_RDWR },
	{ "CREAT", O_CREAT }, { "EXCL", O_EXCL }, { "TRUNC", O_TRUNC },
	{ "APPEND", O_APPEND }, { "DIRECTORY", O_DIRECTORY }, { "NOFOLLOW", O_NOFOLLOW },
};

static int open_flag_bits(const struct json *flag)
{
	size_t i = 0;

	while (i < LENGTH_OF(open_flags) && !json_text_equals(flag->text, open_flags[i].name))
		i++;
	skip_if(i == LENGTH_OF(open_flags), "unknown flag");
	return open_flags[i].bits;
}

static int request_open_flags(const struct json *request)
{
	const struct json *flags = json_member(request, "flags");
	int bits = 0;

	if (!flags)
		return 0;
	skip_if(flags->type != JSON_ARRAY, "flags is not a list");
	FOR_EACH(flag, flags->children)
		bits |= open_flag_bits(flag);
	return bits;
}

static mode_t request_mode(const struct json *request)
{
	char *end;

	if (!json_member(request, "mode"))
		return 0666;
	const char *digits = request_string(request, "mode");
	unsigned long mode = strtoul(digits, &end, 8);
	skip_if(end == digits || *end || mode > 07777, "unusable mode");
	return mode;
}

static const char *request_path(const struct json *request, const char *key, const char *dirfd_key)
{
	skip_if(json_member(request, dirfd_key), "no dirfd");
	return request_string(request, key);
}

static struct descriptor *find_descriptor(const char *label)
{
	FOR_EACH(descriptor, descriptors)
		if (strcmp(descriptor->label, label) == 0)
			return descriptor;
	return NULL;
}

/* Answers EBADF, and returns NULL, when `fd` is not open. */
static struct descriptor *request_descriptor(const struct json *request)
{
	struct descriptor *descriptor = find_descriptor(request_label(request, "fd"));

	if (!descriptor) {
		errno = EBADF;
		reply_status(-1);
	}
	return descriptor;
}

static int close_descriptor(struct descriptor *descriptor)
{
	int number = descriptor->number;

	free(descriptor->label);
	*descriptor = descriptors.items[--descriptors.length];
	return close(number);
}

static bool is_guest_device(const char *path)
{
	struct stat node;

	return stat(path, &node) == 0 && S_ISCHR(node.st_mode) &&
	       reserved_contains(major(node.st_rdev), minor(node.st_rdev));
}

void op_mknod(const struct json *request)
{
	skip_if(strcmp(request_string(request, "type"), "char") != 0, "only character devices");
	const char *path = request_path(request, "path", "dirfd");
	uint32_t major = json_member(request, "major") ? request_number(request, "major", MAX_MAJOR) : 0;
	uint32_t minor = json_member(request, "minor") ? request_number(request, "minor", MAX_MINOR) : 0;

	reply_status(mknod(path, S_IFCHR | request_mode(request), makedev(major, minor)));
}

void op_open(const struct json *request)
{
	const char *path = request_path(request, "path", "dirfd");
	const char *label = request_label(request, "fd");

	skip_if(find_descriptor(label), "fd is already open");
	skip_if(is_guest_device(path), "a device of the guest itself");
	int number = open(path, request_open_flags(request), request_mode(request));
	reply_status(number);
	if (number >= 0)
		APPEND(descriptors, (struct descriptor){ copy_text(label), number });
}

void op_close(const struct json *request)
{
	struct descriptor *descriptor = request_descriptor(request);

	if (descriptor)
		reply_status(close_descriptor(descriptor));
}

void op_driver(const struct json *request)
{
	struct descriptor *descriptor = request_descriptor(request);

	if (!descriptor)
		return;
	int id = ioctl(descriptor->number, VFSCHECK_WHICH_DRIVER);
	if (reply_if_failed(id))
		return;
	reply_format("{\"ok\":");
	reply_string(drivers_label(id));
	reply_format("}");
}

void op_unlink(const struct json *request)
{
	reply_status(unlink(request_path(request, "path", "dirfd")));
}

static void run_on_two_paths(const struct json *request, int (*call)(const char *, const char *))
{
	const struct json *flags = json_member(request, "flags");

	skip_if(flags && (flags->type != JSON_ARRAY || flags->children.length > 0), "no flags");
	reply_status(call(request_path(request, "old", "oldDirfd"), request_path(request, "new", "newDirfd")));
}

void op_rename(const struct json *request)
{
	run_on_two_paths(request, rename);
}

void op_link(const struct json *request)
{
	run_on_two_paths(request, link);
}

void nodes_enter_root(void)
{
	const struct rlimit many_descriptors = { 1 << 20, 1 << 20 };

	require(mount("tmpfs", "/nodes", "tmpfs", 0, "mode=0755") == 0, "mount a tmpfs");
	require(chroot("/nodes") == 0 && chdir("/") == 0, "enter the tmpfs");
	require(setrlimit(RLIMIT_NOFILE, &many_descriptors) == 0, "raise the descriptor limit");
	umask(0);
}

void nodes_reset(void)
{
	while (descriptors.length > 0)
		close_descriptor(descriptors.items);

	DIR *root = opendir("/");
	require(root, "list the root");
	/* No call makes a directory, so the only ones are the dots. */
	for (struct dirent *entry; (entry = readdir(root));)
		if (entry->d_type != DT_DIR)
			require(unlink(entry->d_name) == 0, "remove a node");
	closedir(root);
}
