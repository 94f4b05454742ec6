// SPDX-License-Identifier: MIT
/*
 * Lets the agent call the character device registry. It trusts its one, single-threaded caller
 * and cannot be unloaded: load it only in the throw-away guest.
 */
#include <linux/cdev.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/xarray.h>

#include "vfscheck.h"

struct driver {
	/* A copy for each driver, so an open file shows whose operations the kernel gave it. */
	struct file_operations operations;
	u32 id;
	struct cdev *cdev; /* NULL under register_chrdev, which keeps its cdev to itself */
};

static DEFINE_XARRAY(drivers);

static long device_ioctl(struct file *file, unsigned int command, unsigned long unused)
{
	switch (command) {
	case VFSCHECK_WHICH_DRIVER:
		return container_of(file->f_op, struct driver, operations)->id;
	case VFSCHECK_DELETE_OWN_CDEV:
		cdev_del(file_inode(file)->i_cdev);
		return 0;
	default:
		return -ENOTTY;
	}
}

static struct driver *new_driver(u32 id)
{
	struct driver *driver = kzalloc(sizeof(*driver), GFP_KERNEL);

	if (!driver)
		return NULL;
	driver->operations.owner = THIS_MODULE;
	driver->operations.unlocked_ioctl = device_ioctl;
	driver->id = id;
	if (xa_insert(&drivers, id, driver, GFP_KERNEL)) {
		kfree(driver);
		return NULL;
	}
	return driver;
}

static void free_drivers(void)
{
	struct driver *driver;
	unsigned long id;

	xa_for_each(&drivers, id, driver)
		kfree(driver);
	xa_destroy(&drivers);
}

static long add_cdev(const struct vfscheck_call *call)
{
	struct driver *driver = new_driver(call->driver);
	struct cdev *cdev = driver ? cdev_alloc() : NULL;
	int error;

	if (!cdev)
		return -ENOMEM;
	cdev->owner = THIS_MODULE;
	cdev->ops = &driver->operations;
	error = cdev_add(cdev, MKDEV(call->major, call->minor), call->count);
	if (error)
		kobject_put(&cdev->kobj);
	else
		driver->cdev = cdev;
	return error;
}

static long delete_cdev(u32 id)
{
	struct driver *driver = xa_load(&drivers, id);

	if (!driver || !driver->cdev)
		return -ENOENT;
	cdev_del(driver->cdev);
	driver->cdev = NULL;
	return 0;
}

static long run_call(unsigned int command, const struct vfscheck_call *call, const char *name)
{
	dev_t first = MKDEV(call->major, call->minor);
	struct driver *driver;
	int error;

	switch (command) {
	case VFSCHECK_REGISTER_REGION:
		return register_chrdev_region(first, call->count, name);
	case VFSCHECK_ALLOC_REGION:
		error = alloc_chrdev_region(&first, call->minor, call->count, name);
		return error ? (long)error : (long)first;
	case VFSCHECK_UNREGISTER_REGION:
		unregister_chrdev_region(first, call->count);
		return 0;
	case VFSCHECK_REGISTER_CHRDEV:
		driver = new_driver(call->driver);
		if (!driver)
			return -ENOMEM;
		return __register_chrdev(call->major, call->minor, call->count, name, &driver->operations);
	case VFSCHECK_UNREGISTER_CHRDEV:
		__unregister_chrdev(call->major, call->minor, call->count, name);
		return 0;
	case VFSCHECK_CDEV_ADD:
		return add_cdev(call);
	case VFSCHECK_CDEV_DEL:
		return delete_cdev(call->driver);
	case VFSCHECK_FREE_DRIVERS:
		free_drivers();
		return 0;
	default:
		return -ENOTTY;
	}
}

static long control_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	struct vfscheck_call call;
	char *name = NULL;
	long result;

	if (copy_from_user(&call, (void __user *)argument, sizeof(call)))
		return -EFAULT;
	if (call.name) {
		/* The whole name: cutting it short is the registry's job. */
		name = strndup_user((const char __user *)call.name, KMALLOC_MAX_SIZE);
		if (IS_ERR(name))
			return PTR_ERR(name);
	}
	result = run_call(command, &call, name ? name : "");
	kfree(name);
	return result;
}

static const struct proc_ops control_operations = { .proc_ioctl = control_ioctl };

static int __init vfscheck_init(void)
{
	return proc_create(VFSCHECK_PROC_NAME, 0600, NULL, &control_operations) ? 0 : -ENOMEM;
}
module_init(vfscheck_init);

MODULE_DESCRIPTION("Exposes the character device registry to the vfscheck agent");
MODULE_LICENSE("Dual MIT/GPL");
