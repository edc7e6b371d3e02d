#include "port.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "led2mqtt/util/alloc.h"
#include "parse.h"
#include "pty.h"

enum {
    BITS_PER_BYTE = 10, /* 8N1 */
    READ_MAX = 512,
};

static void close_fd(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/*
 * A master without a client reports a hang-up for ever. libuv has no edge-triggered watch, so it
 * watches an epoll set that has.
 */
static void watch(struct port *port, int fd)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    epoll_ctl(port->epoll_fd, EPOLL_CTL_ADD, fd, &event);
}

bool port_speed_differs(const struct port *port)
{
    return !port->is_tcp && pty_baud(port->fd) != port->baud;
}

/* Reads only while the line is free, so a host that writes too fast is held back by the kernel. */
static void read_host(struct port *port)
{
    while (port->fd >= 0 && port->from_host.count == 0) {
        uint8_t bytes[READ_MAX];
        ssize_t size = read(port->fd, bytes, sizeof bytes);
        if (size <= 0) {
            if (port->is_tcp && (size == 0 || errno != EAGAIN))
                close_fd(&port->fd);
            return;
        }
        port->bytes_received += size;
        if (port_speed_differs(port))
            port->wrong_speed_bytes += size;
        else
            wire_send(&port->from_host, bytes, (size_t)size, port_duration_ns(port, (size_t)size));
    }
}

static void reach_device(void *context, uint8_t *bytes, size_t size)
{
    struct port *port = context;
    port->receive(port->context, bytes, size);

    /* Watching anew reports what came meanwhile, and lets the loop serve others first. */
    struct epoll_event event = {.events = EPOLLIN | EPOLLET};
    epoll_ctl(port->epoll_fd, EPOLL_CTL_MOD, port->fd, &event);
}

static void reach_host(void *context, uint8_t *bytes, size_t size)
{
    struct port *port = context;
    if (!port_has_client(port))
        return;
    if (port_speed_differs(port))
        memset(bytes, 0, size); /* a UART hands on a framing error as a zero byte */
    ssize_t written = write(port->fd, bytes, size);
    (void)written; /* a host that does not read loses bytes, as by an overrun */
}

/* The newest client takes the line over. */
static void accept_clients(struct port *port)
{
    for (int fd; (fd = tcp_accept(port->listener)) >= 0;) {
        close_fd(&port->fd);
        port->fd = fd;
        watch(port, fd);
    }
}

static void on_activity(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct port *port = poll->data;
    clock_catch_up();

    struct epoll_event ready[2];
    epoll_wait(port->epoll_fd, ready, 2, 0);
    if (port->listener >= 0)
        accept_clients(port);
    read_host(port);
    clock_catch_up();
}

void port_init(struct port *port, wire_receiver receive, void *context)
{
    *port = (struct port){
        .baud = PORT_DEFAULT_BAUD,
        .receive = receive,
        .context = context,
        .fd = -1,
        .listener = -1,
        .epoll_fd = -1,
    };
    wire_init(&port->from_host, reach_device, port);
    wire_init(&port->to_host, reach_host, port);
}

bool port_start(struct port *port, uv_loop_t *loop, const char *folder, const char *name)
{
    port->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    if (port->epoll_fd < 0)
        return fail("cannot watch a port: %s", errno_text());
    uv_poll_init(loop, &port->poll, port->epoll_fd);
    port->poll.data = port;
    uv_poll_start(&port->poll, UV_READABLE, on_activity);

    if (!port->is_tcp)
        port->location = xformat("%s/%s", folder, name);
    if (!port_connect(port))
        return false;
    if (port->is_tcp)
        port->location = tcp_url(&port->address);
    return true;
}

void port_free(struct port *port)
{
    port_disconnect(port);
    close_fd(&port->epoll_fd);
    free(port->location);
}

bool port_connect(struct port *port)
{
    if (port_is_connected(port))
        return true;
    int fd = port->is_tcp ? tcp_listen(&port->address) : pty_open(port->location, port->baud);
    if (fd < 0)
        return false;
    *(port->is_tcp ? &port->listener : &port->fd) = fd;
    watch(port, fd);
    return true;
}

void port_disconnect(struct port *port)
{
    if (!port->is_tcp && port_is_connected(port))
        unlink(port->location);
    close_fd(&port->listener);
    close_fd(&port->fd);
    wire_cut(&port->from_host);
    wire_cut(&port->to_host);
}

bool port_is_connected(const struct port *port)
{
    return (port->is_tcp ? port->listener : port->fd) >= 0;
}

bool port_has_client(const struct port *port)
{
    return port->fd >= 0 && (port->is_tcp || pty_has_client(port->fd));
}

bool port_has_input(const struct port *port)
{
    struct pollfd query = {.fd = port->fd, .events = POLLIN};
    return port->from_host.count > 0 || (poll(&query, 1, 0) == 1 && query.revents & POLLIN);
}

int64_t port_duration_ns(const struct port *port, size_t size)
{
    return port->paced ? (int64_t)size * BITS_PER_BYTE * NS_PER_S / port->baud : 0;
}

void port_send(struct port *port, const uint8_t *bytes, size_t size)
{
    wire_send(&port->to_host, bytes, size, port_duration_ns(port, size));
}
