#include "socket.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <sys/socket.h>

enum { DESCRIPTORS_MAX = 4096 };

static bool is_connected_to(int fd, uint16_t port)
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } peer = {0};
    if (getpeername(fd, &peer.any, &(socklen_t){sizeof peer}) != 0)
        return false;
    return (peer.any.sa_family == AF_INET && ntohs(peer.v4.sin_port) == port) ||
           (peer.any.sa_family == AF_INET6 && ntohs(peer.v6.sin6_port) == port);
}

int socket_disable_nagle(uint16_t port)
{
    for (int fd = 0; fd < DESCRIPTORS_MAX; fd++) {
        int off = 0;
        if (!is_connected_to(fd, port))
            continue;
        getsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &off, &(socklen_t){sizeof off});
        if (!off && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0)
            return fd;
    }
    return -1;
}

void socket_acknowledge_now(int fd)
{
    if (fd >= 0)
        setsockopt(fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
}
