/* The byte stream to the host. */
#pragma once
#include <stddef.h>

void wire_open(void);
/* The next line without its newline, valid until the next call; NULL once the host's input ends. */
char *wire_read_line(size_t *length);
void wire_write(const char *text);
/* Waits until the host has every byte. */
void wire_flush(void);
