/* The least firmware that can join a replay, with standard input and output as its port. */
#include <stdio.h>

#include "afwatch_replay.h"

static int get_byte(void *user)
{
    (void)user;
    fflush(stdout);
    return getchar();
}

static void put_byte(void *user, uint8_t byte)
{
    (void)user;
    putchar(byte);
}

int main(void)
{
    const afwatch_replay_port port = {.get_byte = get_byte, .put_byte = put_byte};
    afwatch_replay server;
    afwatch detector;
    afwatch_replay_serve(&server, &detector, &port);
    return 0;
}
