/* Writes the pieces of an answer. The main loop ends the line. */
#pragma once
#include <stdbool.h>

/* For short pieces of JSON; strings of unknown content go through reply_string. */
void reply_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
void reply_string(const char *text);
/* Answers with errno, and returns true, if a system call's result is negative. */
bool reply_if_failed(long result);
/* Answers with errno or a plain success. */
void reply_status(long result);
