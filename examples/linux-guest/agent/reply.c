#include "reply.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "support.h"
#include "wire.h"

void reply_format(const char *format, ...)
{
	char piece[256];
	va_list arguments;

	va_start(arguments, format);
	int length = vsnprintf(piece, sizeof piece, format, arguments);
	va_end(arguments);
	require(length < (int)sizeof piece, "fit a piece of an answer");
	wire_write(piece);
}

static size_t utf8_length(unsigned char lead)
{
	return 1 + (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
}

void reply_string(const char *text)
{
	wire_write("\"");
	while (*text) {
		unsigned char lead = *text;
		size_t length = strnlen(text, utf8_length(lead));
		char character[5] = "";

		if (length < utf8_length(lead))
			wire_write("\\ufffd"); /* the kernel cut a name in the middle of a character */
		else if (lead < ' ' || lead == '"' || lead == '\\')
			reply_format("\\u%04x", lead);
		else
			wire_write(memcpy(character, text, length));
		text += length;
	}
	wire_write("\"");
}

bool reply_if_failed(long result)
{
	if (result >= 0)
		return false;
	const char *name = strerrorname_np(errno);
	require(name, "name an error");
	reply_format("{\"err\":\"%s\"}", name);
	return true;
}

void reply_status(long result)
{
	if (!reply_if_failed(result))
		wire_write("{\"ok\":true}");
}
