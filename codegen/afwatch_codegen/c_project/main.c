/* An example: reads integer samples from standard input, and prints verdicts and alerts.
 * Several channels are interleaved. afwatch.h gives the rate that this export expects. */
#include <stdio.h>

#include "afwatch.h"

static void print_events(void *user, const int32_t *events, int count)
{
    (void)user;
    for (int i = 0; i < count; i += 4) {
        long second = events[i + 1], value = events[i + 2];
        if (events[i] == AFWATCH_ALERT) {
            printf("%ld s: alert, for AF since %ld s\n", second, value);
        } else if (events[i] == AFWATCH_WINDOW && value < 0) {
            printf("%ld s: unreadable, for reason %ld\n", second, -value);
        } else if (events[i] == AFWATCH_WINDOW) {
            printf("%ld s: %s\n", second,
                   value == AFWATCH_AF ? "AF" : value == AFWATCH_FLUTTER ? "flutter" : "not AF");
        }
    }
}

int main(void)
{
    static afwatch detector; /* Too large for a small stack. */
    int32_t row[AFWATCH_CHANNELS];
    int filled = 0;
    long sample;

    afwatch_init(&detector, print_events, NULL);
    while (scanf("%ld", &sample) == 1) {
        row[filled++] = (int32_t)sample;
        if (filled == AFWATCH_CHANNELS) {
            /* Firmware would pass a sensor's whole FIFO, and call afwatch_feed_motion too. */
            afwatch_feed(&detector, row, filled);
            filled = 0;
        }
    }
    if (!feof(stdin)) {
        fputs("error: the input must hold only integers, with white space between them\n", stderr);
        return 2;
    }
    afwatch_finish(&detector);
    return 0;
}
