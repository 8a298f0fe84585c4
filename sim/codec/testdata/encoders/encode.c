// Encodes raw 4:2:0 video at 30 frames a second with libvpx's VP8, under libwebrtc's settings for a
// camera, but with no denoiser and no dropped frames. ffmpeg cannot change the target as it goes.
//
// Usage: encode WIDTH HEIGHT FRAMES-A-STEP KBPS... <video.yuv >video.ivf 2>frames.csv
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <vpx/vp8cx.h>
#include <vpx/vpx_encoder.h>

static void check(int failed, const char *what) {
  if (failed) {
    fprintf(stderr, "encode: %s failed\n", what);
    exit(1);
  }
}

static void put(uint64_t value, int bytes) {
  for (int i = 0; i < bytes; i++) putchar(value >> 8 * i & 0xff);
}

int main(int argc, char **argv) {
  check(argc < 5, "reading the arguments");
  int width = atoi(argv[1]), height = atoi(argv[2]), step = atoi(argv[3]);
  vpx_codec_enc_cfg_t cfg;
  check(vpx_codec_enc_config_default(vpx_codec_vp8_cx(), &cfg, 0), "the default config");
  cfg.g_w = width;
  cfg.g_h = height;
  cfg.g_timebase = (vpx_rational_t){1, 30};
  cfg.g_lag_in_frames = 0;
  cfg.kf_mode = VPX_KF_DISABLED;
  cfg.rc_end_usage = VPX_CBR;
  cfg.rc_target_bitrate = atoi(argv[4]);
  cfg.rc_dropframe_thresh = 0;
  cfg.rc_min_quantizer = 2;
  cfg.rc_max_quantizer = 56;
  cfg.rc_undershoot_pct = 100;
  cfg.rc_overshoot_pct = 15;
  cfg.rc_buf_initial_sz = 500;
  cfg.rc_buf_optimal_sz = 600;
  cfg.rc_buf_sz = 1000;
  vpx_codec_ctx_t codec;
  check(vpx_codec_enc_init(&codec, vpx_codec_vp8_cx(), &cfg, 0), "starting");
  vpx_codec_control(&codec, VP8E_SET_CPUUSED, -6);
  vpx_codec_control(&codec, VP8E_SET_STATIC_THRESHOLD, 1);
  vpx_codec_control(&codec, VP8E_SET_MAX_INTRA_BITRATE_PCT, 900);

  fputs("DKIF", stdout);
  put(0, 2), put(32, 2);
  fputs("VP80", stdout);
  put(width, 2), put(height, 2), put(30, 4), put(1, 4), put(0, 8);

  size_t size = width * height * 3 / 2;
  unsigned char *pixels = malloc(size);
  vpx_image_t image;
  check(!pixels || !vpx_img_wrap(&image, VPX_IMG_FMT_I420, width, height, 1, pixels), "making a picture");
  for (int n = 0; fread(pixels, size, 1, stdin) == 1; n++) {
    if (n > 0 && n % step == 0 && 4 + n / step < argc) {
      cfg.rc_target_bitrate = atoi(argv[4 + n / step]);
      check(vpx_codec_enc_config_set(&codec, &cfg), "changing the target");
    }
    check(vpx_codec_encode(&codec, &image, n, 1, 0, VPX_DL_REALTIME), "encoding");
    vpx_codec_iter_t iter = NULL;
    const vpx_codec_cx_pkt_t *packet = vpx_codec_get_cx_data(&codec, &iter);
    check(!packet, "getting a frame");
    put(packet->data.frame.sz, 4), put(n, 8);
    fwrite(packet->data.frame.buf, packet->data.frame.sz, 1, stdout);
    int quantiser;
    check(vpx_codec_control(&codec, VP8E_GET_LAST_QUANTIZER, &quantiser), "reading the quantiser");
    fprintf(stderr, "%d,%u,%zu,%d\n", n, cfg.rc_target_bitrate, packet->data.frame.sz, quantiser);
  }
  return 0;
}
