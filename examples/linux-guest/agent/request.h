/* Reads a request's fields, and skips a call that the guest cannot express. */
#pragma once
#include <stdint.h>

#include "json.h"
#include "kernel.h"

typedef void request_handler(const struct json *request);

/* Has `handler` answer one line, or answers `skip` for it. */
void request_handle(char *line, size_t length, request_handler *handler);

/*
 * Leaves the handler at once when `condition` holds, as the readers below do for an unusable
 * field. So a handler reads all its fields before it changes or writes anything.
 */
void skip_if(bool condition, const char *reason);

uint32_t request_number(const struct json *request, const char *key, uint32_t max);
const char *request_string(const struct json *request, const char *key);
/* The fields major, minor and count. */
struct range request_range(const struct json *request);
/* A string or a number, as text that is valid until the next call. */
const char *request_label(const struct json *request, const char *key);
