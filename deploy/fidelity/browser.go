package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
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
)

//go:embed send.js
var script string

// browse has the browser send to a pion receiver over the episode's path.
func browse(ctx context.Context, program string, e *env.Episode, c *course, weight float64) (err error) {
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

	ctx, quit := chromium.Start(ctx, program)
	defer quit()
	call := func(function string, argument any) (string, error) {
		text, _ := json.Marshal(argument) // a number or a string
		return chromedp.Run(ctx, chromedp.Evaluate[string](fmt.Sprintf("%s(%s)", function, text), chromedp.EvalAwaitPromise))
	}
	offer, err := call(script+"offer", float64(e.Scenario.Video.MaxBitrate))
	if err != nil {
		return err
	}
	answer, err := answerTo(peer, offer)
	if err == nil {
		_, err = call("accept", answer)
	}
	if err != nil {
		return err
	}
	var start time.Time
	select {
	case start = <-began:
	case <-time.After(30 * time.Second):
		return errors.New("the browser sent no media")
	}
	for now, sent := sample, 0; now <= e.Length && ctx.Err() == nil; now += sample {
		time.Sleep(now - time.Since(start))
		total := link.Counts().OfferedBytes
		c.add(now, total-sent, weight)
		sent = total
	}
	statistics, err := call("statistics", nil)
	log.Printf("%s: %s; the link was at most %v late", e.Trace.Name, statistics, link.Counts().Late.Round(time.Millisecond))
	return err
}

// relay puts the episode's path between a real socket and the receiver. The trace starts with the first packet of media.
func relay(udp *net.UDPConn, e *env.Episode) (_ *pipe.Socket, there *shaper.Link, _ <-chan time.Time, closeLinks func()) {
	var (
		browser atomic.Pointer[net.UDPAddr]
		once    sync.Once
	)
	socket, began := pipe.NewSocket(udp.LocalAddr().(*net.UDPAddr).Port, 9), make(chan time.Time, 1)
	forward, backward := emulate.Links(e)
	there = shaper.New(forward, socket.Deliver)
	back := shaper.New(backward, func(data []byte) {
		if to := browser.Load(); to != nil {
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
			if browser.CompareAndSwap(nil, from); from.AddrPort() != browser.Load().AddrPort() {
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
