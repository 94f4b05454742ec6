/* A JSON reader. */
#pragma once
#include "support.h"

enum json_type { JSON_LITERAL, JSON_NUMBER, JSON_STRING, JSON_ARRAY, JSON_OBJECT };

/* UTF-8 with a NUL after `length` bytes; \u0000 can put more inside. */
struct json_text {
	char *bytes;
	size_t length;
};

struct json {
	enum json_type type;
	struct json_text key; /* of an object's member */
	struct json_text text;
	double number;
	LIST(struct json) children;
};

/*
 * Parses a NUL-terminated line, decoding its strings in place. Call json_free afterwards,
 * whatever the result.
 */
bool json_parse(char *line, size_t length, struct json *value);
void json_free(struct json *value);
bool json_text_equals(struct json_text text, const char *expected);
/* NULL when absent; the last one when repeated. */
const struct json *json_member(const struct json *object, const char *key);
