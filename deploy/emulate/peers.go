package emulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/nack"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/deploy/internal/pipe"
	"github.com/rtcgym/rtcgym/deploy/internal/reporter"
	"github.com/rtcgym/rtcgym/deploy/pion"
)

const (
	connectTimeout = 30 * time.Second
	// connectAttempts allows for a handshake that stalls, as about one in some thousands does.
	connectAttempts = 3
	// history is the packets that the sender can send again.
	history = 4096
	// replayWindow is how many later packets may overtake one that SRTP still accepts: libwebrtc's.
	replayWindow = 1024
)

var videoCodec = webrtc.RTPCodecCapability{
	MimeType: webrtc.MimeTypeVP8, ClockRate: 90_000,
	RTCPFeedback: []webrtc.RTCPFeedback{{Type: webrtc.TypeRTCPFBNACK}, {Type: webrtc.TypeRTCPFBNACK, Parameter: "pli"}},
}

var audioCodec = webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeOpus, ClockRate: audioClockRate, Channels: 2}

var errNotConnected = errors.New("the two peers did not connect")

// peers is the two ends of a call and the path between them.
type peers struct {
	there, back *shaper.Link
	closers     []io.Closer
}

func (p *peers) close() (err error) {
	for _, c := range p.closers {
		err = errors.Join(err, c.Close())
	}
	p.there.Close()
	p.back.Close()
	return err
}

// connect returns once media can flow. The links pass everything until they are started. Close the
// result also after an error.
func connect(ctx context.Context, tx *sender, rx *receiver, there, back shaper.Config) (*peers, error) {
	a, b := pipe.NewSocket(5000, 5001), pipe.NewSocket(5001, 5000)
	p := &peers{there: shaper.New(there, b.Deliver), back: shaper.New(back, a.Deliver)}
	a.Send = func(data []byte) {
		tx.noteSent(data)
		p.there.Send(data)
	}
	b.Send = p.back.Send

	sending, err := p.newPeer(a, func(media *webrtc.MediaEngine, registry *interceptor.Registry) error {
		if err := pion.Register(media, registry, func() (*pion.Estimator, error) { return tx.estimator, nil }); err != nil {
			return err
		}
		responder, err := nack.NewResponderInterceptor(nack.ResponderSize(history))
		registry.Add(responder)
		return err
	})
	if err != nil {
		return p, err
	}
	receiving, err := p.newPeer(b, func(media *webrtc.MediaEngine, registry *interceptor.Registry) error {
		defer registry.Add(tap{receiver: rx})
		return reporter.Register(media, registry, rx.scenario.Receiver.Feedback)
	})
	if err != nil {
		return p, err
	}
	if err := addTracks(sending, tx); err != nil {
		return p, err
	}
	rx.write = receiving.WriteRTCP
	receiving.OnTrack(func(track *webrtc.TrackRemote, _ *webrtc.RTPReceiver) {
		buffer := make([]byte, maxDatagram)
		for err := error(nil); err == nil; { // reading drives the interceptors, and the tap takes the packets
			_, _, err = track.Read(buffer)
		}
	})
	return p, negotiate(ctx, sending, receiving)
}

// addTracks gives the sender a track for each stream of video, and one for any audio.
func addTracks(peer *webrtc.PeerConnection, tx *sender) (err error) {
	for i, stream := range tx.streams {
		stream.track, err = webrtc.NewTrackLocalStaticRTP(videoCodec, fmt.Sprint("video", i), "rtcgym")
		if err != nil {
			return err
		}
		out, err := peer.AddTrack(stream.track)
		if err != nil {
			return err
		}
		encoding := out.GetParameters().Encodings[0]
		stream.ssrc = uint32(encoding.SSRC)
		stream.rtxSSRC = uint32(encoding.RTX.SSRC)
		go pion.ReadFeedback(out, func() { tx.keyAsked.Store(true) })
	}
	if tx.scenario.Audio.Bitrate == 0 {
		return nil
	}
	tx.microphone, err = webrtc.NewTrackLocalStaticRTP(audioCodec, "audio", "rtcgym")
	if err != nil {
		return err
	}
	out, err := peer.AddTrack(tx.microphone)
	if err != nil {
		return err
	}
	go pion.ReadFeedback(out, nil)
	return nil
}

func (p *peers) newPeer(s *pipe.Socket, configure func(*webrtc.MediaEngine, *interceptor.Registry) error) (*webrtc.PeerConnection, error) {
	media, registry := new(webrtc.MediaEngine), new(interceptor.Registry)
	rtx := webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeRTX, ClockRate: 90_000, SDPFmtpLine: "apt=96"}
	err := errors.Join(
		media.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: videoCodec, PayloadType: videoType}, webrtc.RTPCodecTypeVideo),
		media.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: rtx, PayloadType: rtxType}, webrtc.RTPCodecTypeVideo),
		media.RegisterCodec(webrtc.RTPCodecParameters{RTPCodecCapability: audioCodec, PayloadType: audioType}, webrtc.RTPCodecTypeAudio),
		configure(media, registry), webrtc.ConfigureRTCPReports(registry),
	)
	if err != nil {
		return nil, err
	}
	settings, mux := s.Settings()
	settings.SetSRTPReplayProtectionWindow(replayWindow)
	api := webrtc.NewAPI(webrtc.WithMediaEngine(media), webrtc.WithInterceptorRegistry(registry), webrtc.WithSettingEngine(settings))
	// A router has to read Octopus's header extension.
	peer, err := api.NewPeerConnection(webrtc.Configuration{RTPHeaderEncryptionPolicy: webrtc.RTPHeaderEncryptionPolicyDisable})
	if err == nil {
		p.closers = append(p.closers, peer)
	}
	p.closers = append(p.closers, mux)
	return peer, err
}

func negotiate(ctx context.Context, offerer, answerer *webrtc.PeerConnection) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	describe := func(from, to *webrtc.PeerConnection, d webrtc.SessionDescription, err error) error {
		if err != nil {
			return err
		}
		gathered := webrtc.GatheringCompletePromise(from)
		if err := from.SetLocalDescription(d); err != nil {
			return err
		}
		<-gathered
		return to.SetRemoteDescription(*from.LocalDescription())
	}
	offer, err := offerer.CreateOffer(nil)
	if err := describe(offerer, answerer, offer, err); err != nil {
		return err
	}
	answer, err := answerer.CreateAnswer(nil)
	if err := describe(answerer, offerer, answer, err); err != nil {
		return err
	}
	// Streams are opened a moment after the connection says that it is up.
	for up := 0; up < 10; {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w, and are %v and %v: %w", errNotConnected, offerer.ConnectionState(), answerer.ConnectionState(), ctx.Err())
		case <-time.After(10 * time.Millisecond):
		}
		if offerer.ConnectionState() == webrtc.PeerConnectionStateConnected && answerer.ConnectionState() == webrtc.PeerConnectionStateConnected {
			up++
		}
	}
	return nil
}

// tap shows the receiver each packet as it is decrypted. A track would hold a retransmission back
// until the next packet of video.
type tap struct {
	*interceptor.NoOp
	receiver *receiver
}

func (t tap) NewInterceptor(string) (interceptor.Interceptor, error) {
	return tap{new(interceptor.NoOp), t.receiver}, nil
}

func (t tap) BindRemoteStream(_ *interceptor.StreamInfo, reader interceptor.RTPReader) interceptor.RTPReader {
	return interceptor.RTPReaderFunc(func(b []byte, a interceptor.Attributes) (int, interceptor.Attributes, error) {
		n, a, err := reader.Read(b, a)
		if err == nil {
			t.receiver.arrive(b[:n])
		}
		return n, a, err
	})
}
