// Replays the calls on standard input through an export. See play in source_test.go.
#define BWE_HEADER_ONLY
#include "policy.c"

#include <stdio.h>
#include <stdlib.h>

static double next(void) {
	double x;
	if (scanf("%lf", &x) != 1) exit(0);
	return x;
}

static bwe_controller c;

int main(void) {
	for (;;) {
		bwe_setup setup = {0};
		bwe_controller_start(&c, setup);
		for (double updates = next(); updates > 0; updates--) {
			bwe_feedback fb = {0};
			fb.now = next(), fb.sent_bytes = next(), fb.sent_packets = next(), fb.last_sent = next();
			fb.in_flight = next(), fb.unacked = next(), fb.queued = next(), fb.queue_delay = next(), fb.slow_share = next();
			fb.receiver.frames_shown = next(), fb.receiver.frame_delay = next(), fb.receiver.stalled = next();
			fb.max_rate = next();
			fb.packets.len = next(), fb.frames.len = next();
			// Exact sizes, for the address sanitiser.
			fb.packets.data = fb.packets.len ? calloc(fb.packets.len, sizeof(bwe_packet)) : NULL;
			fb.frames.data = fb.frames.len ? calloc(fb.frames.len, sizeof(bwe_frame)) : NULL;
			for (int i = 0; i < fb.packets.len; i++) {
				bwe_packet *p = &fb.packets.data[i];
				p->seq = next(), p->sent = next(), p->arrived = next(), p->size = next(), p->kind = next(), p->lost = next();
			}
			for (int i = 0; i < fb.frames.len; i++) {
				bwe_frame *f = &fb.frames.data[i];
				f->captured = next(), f->size = next(), f->qp = next(), f->key = next(), f->slow = next();
			}
			bwe_decision d = bwe_controller_update(&c, &fb);
			free(fb.packets.data);
			free(fb.frames.data);
			printf("%.17g %.17g %.17g %.17g %.17g %.17g", d.target, d.skip, d.padding, (double)d.wake, d.pacing, d.fec.ratio);
			printf(" %.17g %d", (double)d.window, d.smooth);
			for (size_t i = 0; i < sizeof c.observation.data / sizeof(float); i++) printf(" %.9g", c.observation.data[i]);
			printf("\n");
			if ((d.target = next()) > 0) bwe_controller_follow(&c, d);
		}
	}
}
