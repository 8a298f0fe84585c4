#!/bin/sh
# Measures the profiles that the statistical models are fitted to, into the present folder.
# Usage: measure.sh CLIPS [NAME...], where the folder CLIPS holds the videos that docs/video.md lists.
set -eu
clips=$1
shift
[ $# -gt 0 ] || set -- dog bunny signing street game slides scrolling terminal
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# measure NAME FRAMES CREDIT FFMPEG-INPUT...
measure() {
	name=$1 frames=$2 credit=$3
	shift 3
	ffmpeg -nostdin -v error "$@" -frames:v "$frames" -pix_fmt yuv420p "$scratch/$name.y4m"
	rtcgym profile "$scratch/$name.y4m" --encoder vp8 --out "$name.csv" --credit "$credit"
}

# text FIRST-WORD WORDS-A-LINE LINES writes lines of made-up words.
text() {
	awk -v x="$1" -v words="$2" -v lines="$3" 'function draw(n) { x = (x * 75 + 74) % 65537; return x % n }
	BEGIN { while (lines--) { for (w = words - draw(words / 2); w > 0; w--) {
		for (n = 2 + draw(7); n > 0; n--) printf "%s", substr("eeettaaooinnsshrrdlcumwfgypb", 1 + draw(28), 1); printf " " } print "" } }'
}

intel='Intel IoT DevKit sample videos, CC BY 4.0'
forensics='Joao Eriberto Mota Filho, forensics-samples, CC BY-SA 4.0'
rendered='Rendered by measure.sh'
for clip; do
	case $clip in
	dog) measure dog 30 "$forensics" -ss 0.3 -i "$clips/VID_20191220_170832.mp4" -vf scale=1280:720 ;;
	bunny) measure bunny 30 'Blender Foundation, CC BY 3.0' -ss 1 -i "$clips/bigbuckbunny.mp4" ;;
	signing) measure signing 30 "$intel" -ss 1 -i "$clips/asl-book.mkv" ;;
	street) measure street 30 "$intel" -ss 5 -i "$clips/car-detection.mp4" ;;
	terminal) measure terminal 20 "$forensics" -ss 3 -i "$clips/movie-hello.mp4" ;;
	slides) # A new slide in every frame: a title, six lines and a figure.
		slides=
		for n in 0 1 2 3; do
			text $((n + 1)) 6 8 >"$scratch/$n.txt"
			slides="$slides,drawtext=textfile=$scratch/$n.txt:fontsize=30:line_spacing=30:x=60:y=170:enable='eq(n,$n)'"
		done
		measure slides 4 "$rendered" -f lavfi -i "color=white:1280x720:30,drawbox=0:0:1280:120:navy:fill,drawtext=text='Results, part %{n}':fontsize=56:fontcolor=white:x=60:y=35$slides[a];
			mandelbrot=400x400:30:end_pts=12[b];[a][b]overlay=830:200" ;;
	scrolling) # A page of text that moves by 8 lines of pixels a frame.
		text 9 20 50 >"$scratch/page.txt"
		measure scrolling 16 "$rendered" -f lavfi -i "color=white:1280x720:30,drawtext=textfile=$scratch/page.txt:fontsize=18:line_spacing=8:x=80:y=-8*n" ;;
	game) # A flight over textured ground, turning as it goes, under a still display.
		measure game 20 "$rendered" -f lavfi -i "mandelbrot=1600x1600:30:start_scale=0.02:maxiter=200,trim=end_frame=1,format=yuv420p,noise=c0s=30,gblur=1,loop=-1:1,setpts=N/30/TB,
			rotate=0.2*t,crop=1280:1000:160:'400-8*n',perspective=0:0:W:0:W/3:H:2*W/3:H,scale=1280:720,
			drawbox=30:650:300:30:red:fill,drawbox=1080:30:170:170:black@0.6:fill,drawtext=text='SCORE %{n}':fontsize=32:fontcolor=white:x=30:y=30" ;;
	*) echo "no clip is named $clip" >&2 && exit 2 ;;
	esac
done
