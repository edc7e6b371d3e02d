#include "pty.h"

#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "parse.h"

/* Also makes the master report a hang-up, which it does only once a slave has been closed. */
static bool prepare_slave(const char *path, int baud)
{
    struct termios2 raw = {
        .c_cflag = CS8 | CREAD | CLOCAL | BOTHER,
        .c_cc[VMIN] = 1,
        .c_ispeed = (speed_t)baud,
        .c_ospeed = (speed_t)baud,
    };
    int slave = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (slave < 0)
        return false;
    bool ok = ioctl(slave, TCSETS2, &raw) == 0;
    close(slave);
    return ok;
}

/* A simulator that was killed leaves a link that leads nowhere, or to the pty just reused. */
static bool is_stale(const char *link, const char *path)
{
    struct stat entry, target, ours;
    if (lstat(link, &entry) != 0 || !S_ISLNK(entry.st_mode))
        return false;
    return stat(link, &target) != 0 || (stat(path, &ours) == 0 && target.st_rdev == ours.st_rdev);
}

static bool publish(int master, const char *link, int baud)
{
    char path[64];
    if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0 ||
        ptsname_r(master, path, sizeof path) != 0 || !prepare_slave(path, baud))
        return fail("cannot make a pty: %s", errno_text());
    if (is_stale(link, path))
        unlink(link);
    if (symlink(path, link) != 0)
        return fail("cannot make the link %s: %s", link, errno_text());
    return true;
}

int pty_open(const char *link, int baud)
{
    int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (publish(master, link, baud))
        return master;
    if (master >= 0)
        close(master);
    return -1;
}

bool pty_has_client(int master)
{
    struct pollfd query = {.fd = master};
    return poll(&query, 1, 0) == 0;
}

int pty_baud(int master)
{
    struct termios2 line;
    return ioctl(master, TCGETS2, &line) == 0 ? (int)line.c_ospeed : 0;
}
