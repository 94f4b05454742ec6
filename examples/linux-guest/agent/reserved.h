/* The regions that the guest kernel holds for its own drivers. */
#pragma once
#include "kernel.h"

void reserved_discover(void);
/* Writes them as a JSON array. */
void reserved_reply(void);
bool reserved_is_exactly(struct range range);
bool reserved_contains(uint32_t major, uint32_t minor);
/* The kernel's listing without them, valid until the next call. */
const region_listing *list_unreserved_regions(void);
