/* What an init has to do before anything else works. */
#pragma once

/* Mounts /proc and loads the modules. */
void boot(void);
