// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/utf8check validates what is written to it, in any number of writes.
 * A read ends the input and gives the verdict; the next write starts another.
 *
 *	# { cat file >&3; cat <&3; } 3<>/dev/utf8check
 *	invalid at byte 3: missing continuation byte
 */

#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/utf8lookup.h>

struct utf8check {
	struct mutex lock;	/* threads may share an open file */
	struct utf8_lookup_stream stream;
	loff_t verdict_read;
	u8 chunk[SZ_16K];
};

static int utf8check_open(struct inode *inode, struct file *file)
{
	struct utf8check *check = kvzalloc(sizeof(*check), GFP_KERNEL);

	if (!check)
		return -ENOMEM;
	mutex_init(&check->lock);
	utf8_lookup_stream_init(&check->stream);
	file->private_data = check;
	return stream_open(inode, file);
}

static int utf8check_release(struct inode *inode, struct file *file)
{
	kvfree(file->private_data);
	return 0;
}

static ssize_t utf8check_write(struct file *file, const char __user *buf,
			       size_t count, loff_t *ppos)
{
	struct utf8check *check = file->private_data;
	size_t done = 0;
	int err = 0;

	if (mutex_lock_interruptible(&check->lock))
		return -ERESTARTSYS;
	if (check->verdict_read) {
		check->verdict_read = 0;
		utf8_lookup_stream_init(&check->stream);
	}

	while (done < count && !fatal_signal_pending(current)) {
		size_t size = min(count - done, sizeof(check->chunk));

		if (copy_from_user(check->chunk, buf + done, size)) {
			err = -EFAULT;
			break;
		}
		/* The stream remembers an error for the read to report. */
		utf8_lookup_stream_update(&check->stream, check->chunk, size);
		done += size;
		cond_resched();
	}
	mutex_unlock(&check->lock);
	return done ? (ssize_t)done : err;
}

static ssize_t utf8check_read(struct file *file, char __user *buf, size_t count,
			      loff_t *ppos)
{
	struct utf8check *check = file->private_data;
	struct utf8_lookup_error err;
	char line[80] = "valid\n";
	ssize_t ret;

	if (mutex_lock_interruptible(&check->lock))
		return -ERESTARTSYS;
	if (utf8_lookup_stream_final(&check->stream, &err))
		snprintf(line, sizeof(line), "invalid at byte %llu: %s\n",
			 err.offset, utf8_lookup_strerror(err.kind));
	ret = simple_read_from_buffer(buf, count, &check->verdict_read, line,
				      strlen(line));
	mutex_unlock(&check->lock);
	return ret;
}

static const struct file_operations utf8check_fops = {
	.owner		= THIS_MODULE,
	.open		= utf8check_open,
	.release	= utf8check_release,
	.write		= utf8check_write,
	.read		= utf8check_read,
};

static struct miscdevice utf8check_device = {
	.minor	= MISC_DYNAMIC_MINOR,
	.name	= "utf8check",
	.fops	= &utf8check_fops,
	.mode	= 0600,
};
module_misc_device(utf8check_device);

MODULE_DESCRIPTION("Sample caller of utf8_lookup: validates what is written to a device");
MODULE_LICENSE("GPL");
