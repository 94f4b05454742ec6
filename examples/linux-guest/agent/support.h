/* Fatal errors and growing lists. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Unless `holds`, reports on the console and stops the guest, which the checker sees as a crash. */
void require(bool holds, const char *what);
_Noreturn void stop_guest(void);

void *resize(void *memory, size_t size);
char *copy_text(const char *text);

#define LIST(type) struct { type *items; size_t length, capacity; }

#define APPEND(list, ...) \
	do { \
		if ((list).length == (list).capacity) { \
			(list).capacity = 2 * (list).capacity + 16; \
			(list).items = resize((list).items, (list).capacity * sizeof *(list).items); \
		} \
		(list).items[(list).length++] = (__VA_ARGS__); \
	} while (0)

#define FOR_EACH(item, list) \
	for (__auto_type item = (list).items; item != (list).items + (list).length; item++)

#define LENGTH_OF(array) (sizeof(array) / sizeof *(array))
