package pipe

import (
	"io"
	"time"

	"github.com/pion/ice/v4"
	"github.com/pion/logging"
	"github.com/pion/webrtc/v4"
)

// patience keeps ICE from ending a call in a long outage.
const patience = 24 * time.Hour

// Quiet logs nothing. Pion would report a write that is under way when a call ends as an error.
var Quiet logging.LoggerFactory = &logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}

// Settings returns those of a peer whose only way out is the socket, and what to close after the peer.
func (s *Socket) Settings() (settings webrtc.SettingEngine, _ io.Closer) {
	mux := webrtc.NewICEUDPMux(Quiet.NewLogger("mux"), s)
	settings.LoggerFactory = Quiet
	settings.SetICEUDPMux(mux)
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4})
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	settings.SetICETimeouts(patience, patience, 2*time.Second)
	return settings, mux
}
