// rtcgym-googcc runs libwebrtc's GoogCC in virtual time, for any number of calls.
//
// It reads events from standard input and writes decisions to standard output, both as 64-bit
// integers in the machine's byte order. Times are in microseconds, rates in bits a second and sizes
// in bytes. ../wire.go is the other end, and lists the fields of each event.

#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <memory>
#include <vector>

#include "factory.h"
#include "rtc_base/logging.h"

namespace {

using webrtc::DataRate;
using webrtc::DataSize;
using webrtc::TimeDelta;
using webrtc::Timestamp;

// The first word of the output: "googcc", and the version of this protocol.
constexpr int64_t kGreeting = 0x676f6f6763630002;

enum Event : int64_t { kStart, kSent, kFeedback, kReceiverReport, kProcess, kDecide, kEnd, kLimit, kEncoderMax };

// libwebrtc takes time zero for long ago, so a call starts well after it.
constexpr int64_t kEpoch = 1'000'000'000'000;

// Exits when the input ends, which is how the program is stopped.
int64_t Read() {
  int64_t word;
  if (std::fread(&word, sizeof word, 1, stdin) != 1) {
    std::exit(0);
  }
  return word;
}

Timestamp ReadTime() { return Timestamp::Micros(kEpoch + Read()); }
DataRate ReadRate() { return DataRate::BitsPerSec(Read()); }
DataSize ReadSize() { return DataSize::Bytes(Read()); }

void Write(int64_t word) { std::fwrite(&word, sizeof word, 1, stdout); }

// One call's controller, and what it has asked for so far.
class Call {
 public:
  Call() {
    webrtc::TargetRateConstraints limits;
    limits.at_time = Timestamp::Micros(kEpoch);
    limits.min_data_rate = ReadRate();
    limits.starting_rate = ReadRate();
    limits.max_data_rate = ReadRate();
    target_ = *limits.starting_rate;
    min_rate_ = *limits.min_data_rate;
    controller_ = rtcgym::MakeGoogCc(limits);

    if (Read() != 0) {
      webrtc::StreamsConfig streams;
      streams.at_time = limits.at_time;
      streams.requests_alr_probing = true;
      Take(controller_->OnStreamsConfig(streams));
    }

    webrtc::NetworkAvailability up;
    up.at_time = limits.at_time;
    up.network_available = true;
    Take(controller_->OnNetworkAvailability(up));
  }

  void OnSent() {
    webrtc::SentPacket packet;
    packet.sequence_number = Read();
    packet.send_time = ReadTime();
    packet.size = ReadSize();
    packet.data_in_flight = ReadSize();
    Take(controller_->OnSentPacket(packet));
  }

  void OnFeedback() {
    webrtc::TransportPacketsFeedback report;
    report.feedback_time = ReadTime();
    report.data_in_flight = ReadSize();
    report.packet_feedbacks.resize(Read());
    for (webrtc::PacketResult& result : report.packet_feedbacks) {
      result.sent_packet.sequence_number = Read();
      result.sent_packet.send_time = ReadTime();
      result.sent_packet.size = ReadSize();
      if (auto cluster = clusters_.find(Read()); cluster != clusters_.end()) {
        result.sent_packet.pacing_info = cluster->second;
      }
      const bool lost = Read() != 0;
      const Timestamp arrived = ReadTime();
      result.receive_time = lost ? Timestamp::PlusInfinity() : arrived;
    }
    Take(controller_->OnTransportPacketsFeedback(report));
  }

  void OnReceiverReport() {
    webrtc::TransportLossReport loss;
    loss.start_time = ReadTime();
    loss.end_time = ReadTime();
    loss.receive_time = loss.end_time;
    loss.packets_received_delta = Read();
    loss.packets_lost_delta = Read();
    webrtc::RoundTripTimeUpdate rtt;
    rtt.receive_time = loss.receive_time;
    rtt.round_trip_time = TimeDelta::Micros(Read());
    Take(controller_->OnRoundTripTimeUpdate(rtt));
    Take(controller_->OnTransportLossReport(loss));
  }

  void OnLimit() {
    webrtc::TargetRateConstraints limits;
    limits.at_time = ReadTime();
    limits.min_data_rate = min_rate_;
    limits.max_data_rate = ReadRate();
    Take(controller_->OnTargetRateConstraints(limits));
  }

  void OnEncoderMax() {
    webrtc::StreamsConfig streams;
    streams.at_time = ReadTime();
    streams.max_total_allocated_bitrate = ReadRate();
    Take(controller_->OnStreamsConfig(streams));
  }

  void OnProcess() {
    webrtc::ProcessInterval tick;
    tick.at_time = ReadTime();
    Take(controller_->OnProcessInterval(tick));
  }

  void WriteDecision() {
    Write(target_.bps());
    Write((target_ * pushback_).bps());
    Write(pacing_.bps());
    Write(padding_.bps());
    Write(probes_.size());
    for (const webrtc::ProbeClusterConfig& probe : probes_) {
      Write(ShortId(probe));
      Write(probe.target_data_rate.bps());
      Write(probe.target_probe_count);
      Write(probe.target_duration.us());
    }
    probes_.clear();
    std::fflush(stdout);
  }

 private:
  // rtcgym numbers clusters from 1 to 32,767.
  static int64_t ShortId(const webrtc::ProbeClusterConfig& probe) { return (probe.id - 1) % INT16_MAX + 1; }

  void Take(const webrtc::NetworkControlUpdate& update) {
    if (update.target_rate) {
      target_ = update.target_rate->target_rate;
      pushback_ = update.target_rate->cwnd_reduce_ratio;
    }
    if (update.pacer_config) {
      pacing_ = update.pacer_config->data_rate();
      padding_ = update.pacer_config->pad_rate();
    }
    for (const webrtc::ProbeClusterConfig& probe : update.probe_cluster_configs) {
      const DataSize size = probe.target_data_rate * probe.target_duration;
      clusters_[ShortId(probe)] = webrtc::PacedPacketInfo(probe.id, probe.target_probe_count, size.bytes());
      probes_.push_back(probe);
    }
  }

  std::unique_ptr<webrtc::NetworkControllerInterface> controller_;
  DataRate min_rate_ = DataRate::Zero();
  DataRate target_ = DataRate::Zero();
  double pushback_ = 0;  // the share of the target that the encoder is to shed
  DataRate pacing_ = DataRate::Zero();
  DataRate padding_ = DataRate::Zero();
  std::vector<webrtc::ProbeClusterConfig> probes_;  // not yet written
  std::map<int64_t, webrtc::PacedPacketInfo> clusters_;
};

}  // namespace

int main() {
  if (isatty(STDIN_FILENO)) {
    std::fputs("rtcgym starts this program itself; use rtcgym eval --policy googcc\n", stderr);
    return 2;
  }
#ifndef RTCGYM_HAS_ENVIRONMENT
  rtc::LogMessage::LogToDebug(rtc::LS_NONE);
#endif
  Write(kGreeting);
  std::fflush(stdout);

  std::map<int64_t, std::unique_ptr<Call>> calls;
  for (;;) {
    const int64_t event = Read();
    const int64_t id = Read();
    switch (event) {
      case kStart:
        calls[id] = std::make_unique<Call>();
        break;
      case kSent:
        calls.at(id)->OnSent();
        break;
      case kFeedback:
        calls.at(id)->OnFeedback();
        break;
      case kReceiverReport:
        calls.at(id)->OnReceiverReport();
        break;
      case kProcess:
        calls.at(id)->OnProcess();
        break;
      case kDecide:
        calls.at(id)->WriteDecision();
        break;
      case kEnd:
        calls.erase(id);
        break;
      case kLimit:
        calls.at(id)->OnLimit();
        break;
      case kEncoderMax:
        calls.at(id)->OnEncoderMax();
        break;
      default:
        std::fputs("rtcgym-googcc: unknown event\n", stderr);
        return 1;
    }
  }
}
