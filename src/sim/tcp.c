#include "tcp.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "led2mqtt/util/alloc.h"
#include "parse.h"

enum { BACKLOG = 4 };

static const int on = 1;

bool tcp_parse(const char *text, struct tcp_address *address)
{
    const char *colon = strrchr(text, ':');
    if (!colon) {
        *address = (struct tcp_address){.host = "127.0.0.1"};
        return parse_number(text, 0, UINT16_MAX, &address->port);
    }
    int brackets = text[0] == '[' && colon[-1] == ']';
    int length = (int)(colon - text) - 2 * brackets;
    if (length < 1 || length >= (int)sizeof address->host)
        return fail("'%s' is neither PORT nor HOST:PORT", text);
    snprintf(address->host, sizeof address->host, "%.*s", length, text + brackets);
    return parse_number(colon + 1, 0, UINT16_MAX, &address->port);
}

char *tcp_url(const struct tcp_address *address)
{
    return xformat(strchr(address->host, ':') ? "tcp://[%s]:%d" : "tcp://%s:%d", address->host,
                   address->port);
}

int tcp_listen(struct tcp_address *address)
{
    char service[sizeof "65535"];
    snprintf(service, sizeof service, "%d", address->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM}, *found;
    int error = getaddrinfo(address->host, service, &hints, &found);
    if (error) {
        fail("cannot find %s: %s", address->host, gai_strerror(error));
        return -1;
    }

    int fd = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(fd, found->ai_addr, found->ai_addrlen) == 0 && listen(fd, BACKLOG) == 0 &&
        getsockname(fd, found->ai_addr, &found->ai_addrlen) == 0) {
        /* IPv6 keeps its port in the same place. */
        address->port = ntohs(((struct sockaddr_in *)(void *)found->ai_addr)->sin_port);
    } else {
        fail("cannot listen on %s port %s: %s", address->host, service, errno_text());
        if (fd >= 0)
            close(fd);
        fd = -1;
    }
    freeaddrinfo(found);
    return fd;
}

int tcp_accept(int listener)
{
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return fd;
}
