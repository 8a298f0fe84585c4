// The browser's side of a call: a camera or a busy canvas, sent with its own congestion control.
const peer = new RTCPeerConnection(); // no STUN server
let audioParameters = "";

function busyCanvas() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 640, height: 360 });
  const pen = canvas.getContext("2d");
  setInterval(() => {
    for (let i = 0; i < 250; i++) {
      pen.fillStyle = `hsl(${360 * Math.random()} 50% ${30 + 40 * Math.random()}%)`;
      pen.fillRect(640 * Math.random(), 360 * Math.random(), 2 + 14 * Math.random(), 2 + 14 * Math.random());
    }
  }, 1000 / 30);
  return canvas.captureStream(30);
}

async function offer({ maxBitrate, camera, audioBitrate }) {
  const audio = audioBitrate > 0 && { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const media = camera ? await navigator.mediaDevices.getUserMedia({ video: camera, audio }) : busyCanvas();
  const video = peer.addTransceiver(media.getVideoTracks()[0], { direction: "sendonly", sendEncodings: [{ maxBitrate }] });
  video.setCodecPreferences(RTCRtpSender.getCapabilities("video").codecs.filter(c => /VP8|rtx/.test(c.mimeType)));
  if (audio) {
    peer.addTransceiver(media.getAudioTracks()[0], { direction: "sendonly" });
    audioParameters = `;cbr=1;maxaveragebitrate=${audioBitrate}`; // a constant rate, as in the simulator
  }
  const description = await peer.createOffer(); // before gathering, so it names no address
  await peer.setLocalDescription(description);
  return description.sdp;
}

async function accept(sdp) {
  await peer.setRemoteDescription({ type: "answer", sdp: sdp.replace("useinbandfec=1", "$&" + audioParameters) });
  return peer.signalingState;
}

async function statistics() {
  const all = [...(await peer.getStats()).values()];
  return JSON.stringify(all.find(s => s.type === "outbound-rtp" && s.kind === "video") ?? {});
}
