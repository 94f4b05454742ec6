#include "json.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DEPTH = 1000, REPLACEMENT_CHARACTER = 0xfffd };

static bool parse_value(char **at, struct json *value, int depth);

static bool take(char **at, const char *expected)
{
	size_t length = strlen(expected);

	if (strncmp(*at, expected, length) != 0)
		return false;
	*at += length;
	return true;
}

static void skip_spaces(char **at)
{
	while (**at == ' ' || **at == '\t' || **at == '\r')
		++*at;
}

static bool take_token(char **at, const char *token)
{
	skip_spaces(at);
	return take(at, token);
}

static bool take_digits(char **at)
{
	char *start = *at;

	while (isdigit((unsigned char)**at))
		++*at;
	return *at != start;
}

static bool parse_number(char **at, double *number)
{
	char *start = *at;

	take(at, "-");
	if (!take(at, "0") && !take_digits(at))
		return false;
	if (take(at, ".") && !take_digits(at))
		return false;
	if (take(at, "e") || take(at, "E")) {
		if (!take(at, "+"))
			take(at, "-");
		if (!take_digits(at))
			return false;
	}
	*number = strtod(start, NULL);
	return true;
}

static bool parse_utf16_unit(char **at, unsigned *unit)
{
	char digits[5] = "";

	if (!take(at, "\\u") || strspn(*at, "0123456789abcdefABCDEF") < 4)
		return false;
	*unit = strtoul(memcpy(digits, *at, 4), NULL, 16);
	*at += 4;
	return true;
}

/* A lone surrogate becomes U+FFFD, as it does when Node encodes a string. */
static bool parse_code_point(char **at, unsigned *code)
{
	unsigned low;

	if (!parse_utf16_unit(at, code))
		return false;
	char *after_pair = *at;
	if ((*code & 0xfc00) == 0xd800 && parse_utf16_unit(&after_pair, &low) && (low & 0xfc00) == 0xdc00) {
		*code = 0x10000 + ((*code & 0x3ff) << 10) + (low & 0x3ff);
		*at = after_pair;
	} else if ((*code & 0xf800) == 0xd800) {
		*code = REPLACEMENT_CHARACTER;
	}
	return true;
}

static char *put_utf8(char *out, unsigned code)
{
	static const unsigned char lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*out++ = lead[following] | code >> 6 * following;
	while (following--)
		*out++ = 0x80 | (code >> 6 * following & 0x3f);
	return out;
}

static bool parse_escape(char **at, unsigned *code)
{
	static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
	const char *letter = memchr(letters, (*at)[1], sizeof letters - 1);

	if (!letter)
		return parse_code_point(at, code);
	*code = meanings[letter - letters];
	*at += 2;
	return true;
}

/* Decoding in place is safe: no escape is shorter than the bytes it stands for. */
static bool parse_string(char **at, struct json_text *text)
{
	unsigned code;

	if (!take_token(at, "\""))
		return false;
	char *out = text->bytes = *at;
	while (**at != '"') {
		if ((unsigned char)**at < ' ')
			return false;
		if (**at != '\\')
			*out++ = *(*at)++;
		else if (parse_escape(at, &code))
			out = put_utf8(out, code);
		else
			return false;
	}
	++*at;
	*out = '\0';
	text->length = out - text->bytes;
	return true;
}

static bool parse_children(char **at, struct json *parent, enum json_type type, int depth)
{
	const char *closer = type == JSON_OBJECT ? "}" : "]";

	parent->type = type;
	if (take_token(at, closer))
		return true;
	do {
		APPEND(parent->children, (struct json){ 0 });
		struct json *child = &parent->children.items[parent->children.length - 1];
		if (type == JSON_OBJECT && !(parse_string(at, &child->key) && take_token(at, ":")))
			return false;
		if (depth == MAX_DEPTH || !parse_value(at, child, depth + 1))
			return false;
	} while (take_token(at, ","));
	return take_token(at, closer);
}

static bool parse_value(char **at, struct json *value, int depth)
{
	skip_spaces(at);
	switch (**at) {
	case '{':
		++*at;
		return parse_children(at, value, JSON_OBJECT, depth);
	case '[':
		++*at;
		return parse_children(at, value, JSON_ARRAY, depth);
	case '"':
		value->type = JSON_STRING;
		return parse_string(at, &value->text);
	case 't':
	case 'f':
	case 'n':
		value->type = JSON_LITERAL;
		return take(at, "true") || take(at, "false") || take(at, "null");
	default:
		value->type = JSON_NUMBER;
		return parse_number(at, &value->number);
	}
}

bool json_parse(char *line, size_t length, struct json *value)
{
	char *at = line;

	*value = (struct json){ 0 };
	if (!parse_value(&at, value, 0))
		return false;
	skip_spaces(&at);
	return at == line + length;
}

void json_free(struct json *value)
{
	FOR_EACH(child, value->children)
		json_free(child);
	free(value->children.items);
}

bool json_text_equals(struct json_text text, const char *expected)
{
	return text.length == strlen(expected) && memcmp(text.bytes, expected, text.length) == 0;
}

const struct json *json_member(const struct json *object, const char *key)
{
	const struct json *found = NULL;

	FOR_EACH(member, object->children)
		if (json_text_equals(member->key, key))
			found = member;
	return found;
}
