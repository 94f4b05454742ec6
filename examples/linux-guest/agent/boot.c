#include "boot.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support.h"

/* Otherwise each open that finds no cdev would try to start modprobe. */
static void disable_module_autoloading(void)
{
	int setting = open("/proc/sys/kernel/modprobe", O_WRONLY);

	require(write(setting, "\n", 1) == 1, "turn off modprobe");
	close(setting);
}

static void load_module(const char *path)
{
	int module = open(path, O_RDONLY);

	require(syscall(SYS_finit_module, module, "", 0) == 0, "load a module");
	close(module);
}

void boot(void)
{
	require(mount("proc", "/proc", "proc", 0, NULL) == 0, "mount /proc");
	disable_module_autoloading();
	load_module("/uart_wait.ko");
	load_module("/vfscheck.ko");
}
