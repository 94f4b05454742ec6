// SPDX-License-Identifier: MIT
/* A read of /proc/uart_wait sleeps until the protocol's UART interrupts, so the agent need not spin. */
#include <linux/completion.h>
#include <linux/interrupt.h>
#include <linux/module.h>
#include <linux/proc_fs.h>

#define UART_IRQ 5 /* as in run.sh */

static DECLARE_COMPLETION(interrupted);

static irqreturn_t on_interrupt(int irq, void *unused)
{
	complete(&interrupted);
	return IRQ_HANDLED;
}

static ssize_t wait_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	return wait_for_completion_interruptible(&interrupted);
}

static const struct proc_ops wait_operations = { .proc_read = wait_read };

static int __init uart_wait_init(void)
{
	int error = request_irq(UART_IRQ, on_interrupt, 0, KBUILD_MODNAME, NULL);

	if (error)
		return error;
	if (proc_create("uart_wait", 0400, NULL, &wait_operations))
		return 0;
	free_irq(UART_IRQ, NULL);
	return -ENOMEM;
}
module_init(uart_wait_init);

MODULE_DESCRIPTION("Lets the vfscheck agent sleep until its UART is ready");
MODULE_LICENSE("Dual MIT/GPL");
