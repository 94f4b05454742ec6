/* The calls that take and release device numbers. */
#pragma once
#include "request.h"

request_handler op_register_chrdev_region, op_alloc_chrdev_region, op_register_chrdev;
request_handler op_unregister_chrdev_region, op_unregister_chrdev, op_devices;

/* Run after drivers_reset, which removes the regions that own a cdev. */
void regions_reset(void);
