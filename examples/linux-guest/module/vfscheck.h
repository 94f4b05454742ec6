/* SPDX-License-Identifier: MIT */
/* The ioctl interface between the agent and the module. */
#ifndef VFSCHECK_H
#define VFSCHECK_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* A file in /proc, because a control device would take a number from the registry under test. */
#define VFSCHECK_PROC_NAME "vfscheck"

struct vfscheck_call {
	__u32 major;
	__u32 minor;
	__u32 count;
	__u32 driver; /* chosen by the agent, unique until VFSCHECK_FREE_DRIVERS */
	const char *name;
};

/* On the control file. Each returns what the kernel function does, except where noted. */
#define VFSCHECK_REGISTER_REGION _IOW('V', 1, struct vfscheck_call)
#define VFSCHECK_ALLOC_REGION _IOW('V', 2, struct vfscheck_call) /* returns the device number */
#define VFSCHECK_UNREGISTER_REGION _IOW('V', 3, struct vfscheck_call)
/* These two take a minor and a count, so they can also make and remove an empty region. */
#define VFSCHECK_REGISTER_CHRDEV _IOW('V', 4, struct vfscheck_call)
#define VFSCHECK_UNREGISTER_CHRDEV _IOW('V', 5, struct vfscheck_call)
#define VFSCHECK_CDEV_ADD _IOW('V', 6, struct vfscheck_call)
#define VFSCHECK_CDEV_DEL _IOW('V', 7, struct vfscheck_call)
/* Only once every cdev is deleted and every descriptor closed. */
#define VFSCHECK_FREE_DRIVERS _IOW('V', 8, struct vfscheck_call)

/* On an open device. */
#define VFSCHECK_WHICH_DRIVER _IO('V', 9)
#define VFSCHECK_DELETE_OWN_CDEV _IO('V', 10)

#endif
