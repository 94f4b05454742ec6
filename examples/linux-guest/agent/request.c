#include "request.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "reply.h"

static jmp_buf after_handler;

void request_handle(char *line, size_t length, request_handler *handler)
{
	static struct json request; /* a local would be indeterminate after longjmp */

	if (setjmp(after_handler) == 0) {
		bool parsed = json_parse(line, length, &request);
		skip_if(!parsed || request.type != JSON_OBJECT, "not a JSON object");
		handler(&request);
	}
	json_free(&request);
}

void skip_if(bool condition, const char *reason)
{
	if (!condition)
		return;
	reply_format("{\"skip\":\"%s\"}", reason);
	longjmp(after_handler, 1);
}

static void skip_unless_usable(bool usable, const char *key)
{
	char reason[64];

	if (usable)
		return;
	snprintf(reason, sizeof reason, "missing or unusable %s", key);
	skip_if(true, reason);
}

uint32_t request_number(const struct json *request, const char *key, uint32_t max)
{
	const struct json *field = json_member(request, key);

	skip_unless_usable(field && field->type == JSON_NUMBER, key);
	double number = field->number;
	skip_unless_usable(number >= 0 && number <= max && number == (uint32_t)number, key);
	return number;
}

const char *request_string(const struct json *request, const char *key)
{
	const struct json *field = json_member(request, key);

	skip_unless_usable(field && field->type == JSON_STRING, key);
	skip_unless_usable(strlen(field->text.bytes) == field->text.length, key);
	return field->text.bytes;
}

const char *request_label(const struct json *request, const char *key)
{
	static char digits[32];
	const struct json *field = json_member(request, key);

	if (!field || field->type != JSON_NUMBER)
		return request_string(request, key);
	snprintf(digits, sizeof digits, "%.17g", field->number);
	return digits;
}

struct range request_range(const struct json *request)
{
	return (struct range){
		.major = request_number(request, "major", MAX_MAJOR),
		.minor = request_number(request, "minor", MAX_MINOR),
		.count = request_number(request, "count", UINT32_MAX),
	};
}
