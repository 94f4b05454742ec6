/* The cdevs: their labels, and enough of their history to delete each one safely. */
#pragma once
#include "request.h"

request_handler op_cdev_add, op_cdev_del;

/* Returns an id for the request's `driver`, which has no cdev yet. */
uint32_t drivers_create(const struct json *request);
const char *drivers_label(uint32_t id);

/* What the region calls do to the cdev that register_chrdev makes. */
void drivers_note_registered(uint32_t id, struct range range);
void drivers_note_region_gone(struct range range);
/* Skips the call if the cdev cannot be deleted safely; otherwise counts it as deleted. */
void drivers_prepare_unregister(struct range range);

/* Run with no descriptor open and the root directory empty. */
void drivers_reset(void);
