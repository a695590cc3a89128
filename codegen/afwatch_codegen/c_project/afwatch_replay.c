/* The board's end of the replay protocol, which afwatch's docs/replay.md describes. */
#include "afwatch_replay.h"

enum { VERSION = 1, FLAG = 0x7E, ESCAPE = 0x7D, HEADER = 4, CRC_BYTES = 2 };
enum { AT_VERSION, AT_SEQUENCE, AT_KIND, AT_WIDTH };
enum { SIGNAL = 0x10, MOTION, FINISH, CONTINUE, STATS, POLL, HELLO }; /* Requests. */
enum { DONE = 0x20, MORE, AGAIN, RESTARTED };                         /* Replies. */
enum { CLOSED = -1 };

/* The compiler works these out, so a fractional rate brings in no floating-point code. */
#define MICROHERTZ(rate) ((int32_t)((rate) * 1e6 + 0.5))
static const int32_t identity[] = {
    AFWATCH_MODEL_ID,
    AFWATCH_SIGNAL,
    MICROHERTZ(AFWATCH_SAMPLE_RATE),
    AFWATCH_CHANNELS,
    MICROHERTZ(AFWATCH_ACCEL_RATE),
    AFWATCH_TRACE,
    (int32_t)sizeof(afwatch),
};

/* CRC-16/CCITT-FALSE. Over a frame with its CRC at the end, it is zero. */
static uint16_t crc_with(uint32_t crc, uint8_t byte)
{
    uint32_t x = (crc >> 8) ^ byte;
    x ^= x >> 4;
    return (uint16_t)((crc << 8) ^ (x << 12) ^ (x << 5) ^ x);
}

static void put_escaped(afwatch_replay *server, uint8_t byte)
{
    const afwatch_replay_port *port = server->port;
    server->crc = crc_with(server->crc, byte);
    if (byte == FLAG || byte == ESCAPE) {
        port->put_byte(port->user, ESCAPE);
        byte ^= 0x20;
    }
    port->put_byte(port->user, byte);
}

/* Answers the frame that came last, with values as narrow as they allow. */
static void put_frame(afwatch_replay *server, int kind, const int32_t *values, int count)
{
    uint32_t bits = 0;
    int width = 1;
    for (int i = 0; i < count; i++) {
        bits |= values[i] < 0 ? ~(uint32_t)values[i] : (uint32_t)values[i];
    }
    while (bits >> (8 * width - 1)) {
        width++;
    }
    server->port->put_byte(server->port->user, FLAG);
    server->crc = 0xFFFF;
    put_escaped(server, VERSION);
    put_escaped(server, server->frame[AT_SEQUENCE]);
    put_escaped(server, (uint8_t)kind);
    put_escaped(server, (uint8_t)width);
    for (int i = 0; i < count; i++) {
        for (int shift = 8 * (width - 1); shift >= 0; shift -= 8) {
            put_escaped(server, (uint8_t)((uint32_t)values[i] >> shift));
        }
    }
    uint16_t crc = server->crc;
    put_escaped(server, (uint8_t)(crc >> 8));
    put_escaped(server, (uint8_t)crc);
    server->port->put_byte(server->port->user, FLAG);
}

static int is_sound(const uint8_t *frame, int length)
{
    uint16_t crc = 0xFFFF;
    for (int i = 0; i < length; i++) {
        crc = crc_with(crc, frame[i]);
    }
    if (length < HEADER + CRC_BYTES || crc || frame[AT_VERSION] != VERSION) {
        return 0;
    }
    int width = frame[AT_WIDTH], payload = length - HEADER - CRC_BYTES;
    return width >= 1 && width <= 4 && payload % width == 0
        && payload <= width * AFWATCH_REPLAY_SAMPLES;
}

/* Waits for a sound frame. Returns its kind, or CLOSED. */
static int get_frame(afwatch_replay *server)
{
    int length = 0, previous = 0, byte;
    while ((byte = server->port->get_byte(server->port->user)) >= 0) {
        if (byte == FLAG) {
            if (is_sound(server->frame, length)) {
                server->length = length;
                return server->frame[AT_KIND];
            }
            length = 0;
        } else if (byte != ESCAPE && length < AFWATCH_REPLAY_REQUEST_BYTES) {
            server->frame[length++] = (uint8_t)(previous == ESCAPE ? byte ^ 0x20 : byte);
        }
        previous = byte;
    }
    return CLOSED;
}

/* Copies out the frame's values, up to `most` of them. Returns how many. */
static int unpack(const afwatch_replay *server, int32_t *values, int most)
{
    const uint8_t *at = server->frame + HEADER, *end = server->frame + server->length - CRC_BYTES;
    int count = 0;
    while (at < end && count < most) {
        int32_t value = (*at++ ^ 128) - 128;
        for (int i = 1; i < server->frame[AT_WIDTH]; i++) {
            value = value * 256 + *at++;
        }
        values[count++] = value;
    }
    return count;
}

static void reply(afwatch_replay *server, int kind)
{
    server->reply_kind = kind;
    put_frame(server, kind, server->outbox, server->waiting);
}

/* Waits for a new request, and meanwhile repeats what the host missed. Returns its kind. */
static int receive(afwatch_replay *server)
{
    int kind;
    while ((kind = get_frame(server)) != CLOSED) {
        uint8_t sequence = server->frame[AT_SEQUENCE];
        int is_next = sequence == (uint8_t)(server->sequence + 1);
        if (kind < SIGNAL || kind > HELLO) {
            continue; /* Perhaps an echo of our own reply. */
        }
        if (kind == HELLO || (server->greeted && is_next && kind != POLL)) {
            server->greeted = 1;
            server->sequence = sequence;
            server->waiting = 0;
            break;
        }
        if (!server->greeted) {
            put_frame(server, RESTARTED, 0, 0);
        } else if (sequence == server->sequence) {
            reply(server, server->reply_kind);
        } else if (is_next) {
            int32_t poll = 0;
            put_frame(server, AGAIN, &poll, unpack(server, &poll, 1));
        }
    }
    return kind;
}

static uint32_t ticks(const afwatch_replay *server)
{
    return server->port->clock ? server->port->clock(server->port->user) : 0;
}

static uint32_t ticks_per_us(const afwatch_replay *server)
{
    return server->port->ticks_per_us ? server->port->ticks_per_us : 1;
}

/* The time spent in here is the link's, and is not counted. */
static void sink(void *user, const int32_t *events, int count)
{
    afwatch_replay *server = (afwatch_replay *)user;
    server->call_ticks += ticks(server) - server->since;
    for (int i = 0; i < count && !server->interrupted; i++) {
        if (server->waiting == AFWATCH_REPLAY_REPLY) {
            reply(server, MORE);
            int kind = receive(server);
            if (kind != CONTINUE) {
                server->interrupted = kind == CLOSED ? CLOSED : HELLO;
                break;
            }
        }
        server->outbox[server->waiting++] = events[i];
    }
    server->since = ticks(server);
}

static void run(afwatch_replay *server, afwatch *detector, int kind)
{
    uint32_t second = 1000000 * ticks_per_us(server);
    int count = unpack(server, server->samples, AFWATCH_REPLAY_SAMPLES);
    count -= count % (kind == MOTION ? 3 : AFWATCH_CHANNELS); /* The detector takes whole rows. */
    server->call_ticks = 0;
    server->since = ticks(server);
    if (kind == SIGNAL) {
        afwatch_feed(detector, server->samples, count);
    } else if (kind == MOTION) {
        afwatch_feed_motion(detector, server->samples, count);
    } else {
        afwatch_finish(detector);
    }
    uint32_t spent = ticks(server) - server->since + server->call_ticks;
    if (kind != FINISH && spent > server->worst_ticks) { /* A wearable never finishes. */
        server->worst_ticks = spent;
    }
    server->busy_ticks += spent % second;
    server->busy_seconds += spent / second + server->busy_ticks / second;
    server->busy_ticks %= second;
}

static void greet(afwatch_replay *server, afwatch *detector)
{
    afwatch_init(detector, sink, server);
    server->worst_ticks = server->busy_ticks = server->busy_seconds = 0;
    server->waiting = (int)(sizeof(identity) / sizeof(identity[0]));
    for (int i = 0; i < server->waiting; i++) {
        server->outbox[i] = identity[i];
    }
}

static void report(afwatch_replay *server)
{
    const afwatch_replay_port *port = server->port;
    uint32_t rate = ticks_per_us(server);
    server->outbox[0] = 0; /* Bytes allocated. */
    server->outbox[1] = (int32_t)server->busy_seconds;
    server->outbox[2] = (int32_t)((server->busy_ticks + rate / 2) / rate);
    server->outbox[3] = (int32_t)((server->worst_ticks + rate / 2) / rate);
    server->outbox[4] = port->stack_bytes ? (int32_t)port->stack_bytes(port->user) : 0;
    server->waiting = 5;
}

void afwatch_replay_serve(afwatch_replay *server, afwatch *detector, const afwatch_replay_port *port)
{
    server->port = port;
    server->greeted = server->interrupted = server->sequence = 0;
    for (;;) {
        int kind = server->interrupted ? server->interrupted : receive(server);
        server->interrupted = 0;
        if (kind == CLOSED) {
            return;
        } else if (kind == HELLO) {
            greet(server, detector);
        } else if (kind == STATS) {
            report(server);
        } else if (kind != CONTINUE) {
            run(server, detector, kind);
        }
        if (!server->interrupted) {
            reply(server, DONE);
        }
    }
}
