#!/bin/sh
# Writes NAME.csv, a profile at the video's own size, and NAME-runs.csv, what the encoder's own rate
# control makes of the video. A run is a target in kbit/s or, for vp8, several that each hold for an
# equal time. It needs ffmpeg and, for vp8, a C compiler and libvpx's headers.
#
#   measure.sh vp8 cockatoo.mp4 cockatoo 280 'imageio contributors, BSD-2-Clause' 200 500 1200 2500 '1500 400 1000'
set -eu
encoder=$1 video=$2 name=$3 frames=$4 credit=$5
shift 5
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
clip=$scratch/$name.y4m
ffmpeg -nostdin -v error -i "$video" -vf settb=1/30,setpts=N -r 30 -frames:v "$frames" -pix_fmt yuv420p "$clip"
size=$(ffprobe -v error -show_entries stream=width,height -of csv=p=0 "$clip" | tr , ' ')
rtcgym profile "$clip" --encoder "$encoder" --out "$name.csv" --credit "$credit" --sizes 1

vp8() {
	cc -O -o "$scratch/encode" "$(dirname "$0")/encode.c" -lvpx
	# shellcheck disable=SC2086
	ffmpeg -nostdin -v error -i "$clip" -f rawvideo - | "$scratch/encode" $size $((frames / $#)) "$@" >"$scratch/run" 2>"$scratch/sizes"
}

# These are the settings that the replay's rate control is fitted to. The quantiser is not read.
x264() {
	ffmpeg -nostdin -v error -i "$clip" -c:v libx264 -threads 1 -preset veryfast -tune zerolatency -sc_threshold 0 -g 60 -keyint_min 60 \
		-bsf:v filter_units=remove_types=6 -b:v "$1k" -maxrate "$1k" -bufsize "$(($1 / 2))k" -f nut -y "$scratch/run"
	ffprobe -v error -show_entries packet=size -of csv=p=0 "$scratch/run" | awk -v target="$1" '{ print NR - 1 "," target "," $1 ",0" }' >"$scratch/sizes"
}

{
	echo "# $credit"
	echo frame,target_kbps,bytes,quantiser,ssim
	for run; do
		# shellcheck disable=SC2086
		"$encoder" $run
		ffmpeg -nostdin -v error -i "$scratch/run" -i "$clip" -lavfi "ssim=$scratch/ssim" -f null -
		sed 's/.* Y:\([^ ]*\) .*/\1/' "$scratch/ssim" | paste -d, "$scratch/sizes" -
	done
} >"$name-runs.csv"
