// Makes a GoogCC that is set up as today's libwebrtc sets it up for camera video.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "api/transport/goog_cc_factory.h"

// Controllers take an Environment from 2024 on.
#if __has_include("api/environment/environment_factory.h")
#define RTCGYM_HAS_ENVIRONMENT 1
#include "api/environment/environment_factory.h"
#else
#include "api/field_trials_view.h"
#include "api/rtc_event_log/rtc_event_log.h"
#endif

namespace rtcgym {

#ifdef RTCGYM_HAS_ENVIRONMENT

inline webrtc::NetworkControllerConfig DefaultConfig() {
  static const webrtc::Environment env = webrtc::CreateEnvironment();
  return webrtc::NetworkControllerConfig(env);
}

#else

// Turns on what M108 has behind field trials and M156 has by default, with M156's values.
class TodaysTrials final : public webrtc::FieldTrialsView {
 public:
  std::string Lookup(absl::string_view key) const override {
    if (key == "WebRTC-Bwe-RobustThroughputEstimatorSettings") {
      return "enabled:true,window_duration:1s";
    }
    if (key == "WebRTC-Bwe-LossBasedBweV2") {
      // Two values are not M156's:
      // - It also has a candidate factor of 1.02. M108 puts no cap on its estimate, which that factor
      //   would raise until it overflows, after six minutes without loss.
      // - Its InstantUpperBoundLossOffset is 0.05, but it never goes below the acknowledged rate. M108
      //   has no such floor, and with 0.05 sends a sixth less than M156 wherever loss comes in bursts.
      //   With 0.15 it sends more than M156 under steady loss above 5%, which flatters no policy.
      return "Enabled:true,BwRampupUpperBoundFactor:1.5,CandidateFactors:1.0|0.95,"
             "HigherBwBiasFactor:0.0002,HigherLogBwBiasFactor:0.02,"
             "LossThresholdOfHighBandwidthPreference:0.2,BandwidthPreferenceSmoothingFactor:0.002,"
             "InherentLossLowerBound:0.001,InherentLossUpperBoundBwBalance:100kbps,"
             "InherentLossUpperBoundOffset:0.05,InitialInherentLossEstimate:0.01,"
             "NewtonIterations:1,NewtonStepSize:0.75,AckedRateCandidate:true,DelayBasedCandidate:true,"
             "ObservationDurationLowerBound:250ms,ObservationWindowSize:15,SendingRateSmoothingFactor:0,"
             "InstantUpperBoundTemporalWeightFactor:0.9,InstantUpperBoundBwBalance:100kbps,"
             "InstantUpperBoundLossOffset:0.15,TemporalWeightFactor:0.9,BwBackoffLowerBoundFactor:1,"
             "MaxIncreaseFactor:1.3,DelayedIncreaseWindow:300ms,"
             "NotIncreaseIfInherentLossLessThanAverageLoss:true";
    }
    return "";
  }
};

inline webrtc::NetworkControllerConfig DefaultConfig() {
  static const TodaysTrials trials;
  static webrtc::RtcEventLogNull log;
  webrtc::NetworkControllerConfig config;
  config.key_value_config = &trials;
  config.event_log = &log;
  return config;
}

#endif

inline std::unique_ptr<webrtc::NetworkControllerInterface> MakeGoogCc(const webrtc::TargetRateConstraints& limits) {
  webrtc::NetworkControllerConfig config = DefaultConfig();
  config.constraints = limits;
  // A video stream with transport-wide feedback asks for this factor.
  config.stream_based_config.pacing_factor = 1.1;
  return webrtc::GoogCcNetworkControllerFactory().Create(config);
}

}  // namespace rtcgym
