/* Device nodes and their descriptors. */
#pragma once
#include "request.h"

request_handler op_mknod, op_open, op_close, op_driver, op_unlink, op_rename, op_link;

/* Makes a fresh tmpfs the root, so that no path can reach the guest's own files. */
void nodes_enter_root(void);
void nodes_reset(void);
