package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pion/interceptor"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/deploy/fidelity/internal/chromium"
	"github.com/rtcgym/rtcgym/deploy/internal/pipe"
	"github.com/rtcgym/rtcgym/deploy/internal/reporter"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/units"
)

// chromeMaxBitrate is the limit that Chromium sets itself for video of 720 lines or more.
const chromeMaxBitrate = 2500 * units.Kbps

//go:embed send.js
var script string

// browser is a sender in Chromium.
type browser struct {
	program string
	camera  *clip // or nil, for a busy canvas
}

// reading is what a browser's call has come to. All but the first two are from getStats, of the video.
type reading struct {
	now       time.Duration
	bytesSent int // since the last reading, with headers

	TargetBitrate              float64
	FramesEncoded, FrameHeight int
	QualityLimitationDurations map[string]float64 // seconds, by cause
}

// send has the browser send to a pion receiver over the episode's path, and takes a reading for each sample.
func (b *browser) send(ctx context.Context, e *env.Episode, each func(*reading)) (err error) {
	udp, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, udp.Close()) }()
	socket, link, began, closeLinks := relay(udp, e)
	defer closeLinks()
	settings, mux := socket.Settings()
	peer, err := newReceiver(settings, e.Scenario.Receiver.Feedback)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, peer.Close(), mux.Close()) }()

	tab, quit := chromium.Start(ctx, b.program, b.flags()...)
	defer quit()
	if err := b.connect(tab, e, peer); err != nil {
		return err
	}
	var start time.Time
	select {
	case start = <-began:
	case <-time.After(30 * time.Second):
		return errors.New("the browser sent no media")
	}
	var r reading
	for now, sent := sample, 0; now <= e.Length; now += sample {
		time.Sleep(now - time.Since(start))
		total := link.Counts().OfferedBytes
		r = reading{now: now, bytesSent: total - sent}
		sent = total
		statistics, err := callScript(tab, "statistics", nil)
		if err != nil {
			return err
		}
		if err := json.Unmarshal([]byte(statistics), &r); err != nil {
			return err
		}
		each(&r)
	}
	log.Printf("%s: target %.0f, %d frames, %d lines, limited by %v; the link was at most %v late",
		e.Trace.Name, r.TargetBitrate, r.FramesEncoded, r.FrameHeight, r.QualityLimitationDurations, link.Counts().Late.Round(time.Millisecond))
	return nil
}

func (b *browser) flags() []chromedp.ExecAllocatorOption {
	if b.camera == nil {
		return nil
	}
	return []chromedp.ExecAllocatorOption{
		chromedp.Flag("use-fake-device-for-media-stream", true),
		chromedp.Flag("use-fake-ui-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-video-capture", b.camera.path),
		// After two milliseconds this trial has the processor read as idle, for a day. Switching its
		// monitor off would switch off the quality scaler too.
		chromedp.Flag("force-fieldtrials", "WebRTC-ForceSimulatedOveruseIntervalMs/1-1-86400000/"),
	}
}

// connect loads the page's script, and exchanges the offer and the answer.
func (b *browser) connect(tab context.Context, e *env.Episode, peer *webrtc.PeerConnection) error {
	settings := map[string]any{"maxBitrate": float64(e.Scenario.Video.MaxBitrate)}
	if b.camera != nil {
		settings["camera"] = map[string]any{"width": b.camera.size.Width, "height": b.camera.size.Height, "frameRate": b.camera.fps}
		settings["audioBitrate"] = int(e.Scenario.Audio.Bitrate)
		if e.Scenario.Video.MaxBitrate == chromeMaxBitrate {
			delete(settings, "maxBitrate") // a stated maximum would replace Chromium's own for each size
		}
		// Only a secure page may open a camera, and one from loopback counts as that.
		page := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<!doctype html>") }))
		defer page.Close()
		if _, err := chromedp.Run(tab, chromedp.Navigate(page.URL)); err != nil {
			return err
		}
	}
	offer, err := callScript(tab, script+"offer", settings)
	if err != nil {
		return err
	}
	answer, err := answerTo(peer, offer)
	if err != nil {
		return err
	}
	_, err = callScript(tab, "accept", answer)
	return err
}

func callScript(tab context.Context, function string, argument any) (string, error) {
	text, err := json.Marshal(argument)
	if err != nil {
		return "", err
	}
	return chromedp.Run(tab, chromedp.Evaluate[string](fmt.Sprintf("%s(%s)", function, text), chromedp.EvalAwaitPromise))
}

// relay puts the episode's path between a real socket and the receiver. The trace starts with the first packet of media.
func relay(udp *net.UDPConn, e *env.Episode) (_ *pipe.Socket, there *shaper.Link, _ <-chan time.Time, closeLinks func()) {
	var (
		sender atomic.Pointer[net.UDPAddr]
		once   sync.Once
	)
	socket, began := pipe.NewSocket(udp.LocalAddr().(*net.UDPAddr).Port, 9), make(chan time.Time, 1)
	forward, backward := emulate.Links(e)
	there = shaper.New(forward, socket.Deliver)
	back := shaper.New(backward, func(data []byte) {
		if to := sender.Load(); to != nil {
			_, _ = udp.WriteToUDP(data, to) // as good as lost
		}
	})
	socket.Send = back.Send
	go func() {
		for buffer := make([]byte, 2000); ; {
			n, from, err := udp.ReadFromUDP(buffer)
			if err != nil {
				return
			}
			sender.CompareAndSwap(nil, from)
			if from.AddrPort() != sender.Load().AddrPort() {
				continue
			}
			if n > 12 && buffer[0]>>6 == 2 && (buffer[1] < 192 || buffer[1] > 223) { // RTP, by RFC 7983 and RFC 5761
				once.Do(func() {
					now := time.Now()
					there.Start(now)
					back.Start(now)
					began <- now
				})
			}
			there.Send(buffer[:n])
		}
	}()
	return socket, there, began, func() {
		there.Close()
		back.Close()
	}
}

func newReceiver(settings webrtc.SettingEngine, feedback time.Duration) (*webrtc.PeerConnection, error) {
	media, registry := new(webrtc.MediaEngine), new(interceptor.Registry)
	err := errors.Join(
		media.RegisterDefaultCodecs(), webrtc.ConfigureNack(media, registry), webrtc.ConfigureRTCPReports(registry),
		reporter.Register(media, registry, feedback),
	)
	if err != nil {
		return nil, err
	}
	settings.SetLite(true)
	peer, err := webrtc.NewAPI(webrtc.WithMediaEngine(media), webrtc.WithInterceptorRegistry(registry), webrtc.WithSettingEngine(settings)).NewPeerConnection(webrtc.Configuration{})
	if err != nil {
		return nil, err
	}
	peer.OnTrack(func(track *webrtc.TrackRemote, receiver *webrtc.RTPReceiver) {
		go func() { // sender reports, which the round trip is worked out from
			for _, _, err := receiver.ReadRTCP(); err == nil; {
				_, _, err = receiver.ReadRTCP()
			}
		}()
		for _, _, err := track.ReadRTP(); err == nil; {
			_, _, err = track.ReadRTP()
		}
	})
	return peer, nil
}

func answerTo(peer *webrtc.PeerConnection, offer string) (string, error) {
	if err := peer.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeOffer, SDP: offer}); err != nil {
		return "", err
	}
	answer, err := peer.CreateAnswer(nil)
	if err != nil {
		return "", err
	}
	gathered := webrtc.GatheringCompletePromise(peer)
	if err := peer.SetLocalDescription(answer); err != nil {
		return "", err
	}
	<-gathered
	return peer.LocalDescription().SDP, nil
}
