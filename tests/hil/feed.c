/* Reads calls (whether it is motion, a count, and that many values), and writes the events.
 * Every buffer has its exact size and no useful contents, so that a stray access shows. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "afwatch.h"

static void write_events(void *file, const int32_t *events, int count)
{
    fwrite(events, sizeof(int32_t), (size_t)count, file);
}

int main(void)
{
    afwatch *detector = malloc(sizeof(afwatch));
    int32_t head[2];
    memset(detector, 0xA5, sizeof(afwatch));
    afwatch_init(detector, write_events, stdout);
    while (fread(head, sizeof(head), 1, stdin)) {
        int32_t *values = malloc(sizeof(int32_t) * (size_t)head[1]);
        int count = (int)fread(values, sizeof(int32_t), (size_t)head[1], stdin);
        (head[0] ? afwatch_feed_motion : afwatch_feed)(detector, values, count);
        free(values);
    }
    afwatch_finish(detector);
    free(detector);
    return 0;
}
