package codec

// The models are least-squares fits to the profiles in testdata/fit, which credit their clips.
// 'go test ./sim/codec -run ModelsAreFitted -v' prints these values.
var (
	camera = model{
		key: plane{14.6, -0.11, 0.75}, predicted: plane{12.2, -0.15, 0.75}, spread: 0.7,
		ssim: 16, ssimPerQP: -0.4, psnr: 41, psnrPerQP: -0.55,
		enlarged: 1.5, blur: 18, blurSlope: 3, psnrShare: 1.2,
	}
	game = model{
		key: plane{15.6, -0.11, 0.75}, predicted: plane{13.7, -0.15, 0.75}, spread: 0.7,
		ssim: 16, ssimPerQP: -0.4, psnr: 41, psnrPerQP: -0.55,
		enlarged: 1.5, blur: 18, blurSlope: 3, psnrShare: 1.2,
	}
	// The screen's predicted frames are those of scrolling.
	screen = model{
		key: plane{16, -0.06, 0.75}, predicted: plane{12.2, -0.08, 0.75}, spread: 0.7,
		ssim: 26, ssimPerQP: -0.4, psnr: 43, psnrPerQP: -0.8,
		enlarged: 1.5, blur: 12, blurSlope: 3, psnrShare: 1.2,
	}
)

// typing is the cost of a frame with a small change, over that of a frame of scrolling.
const typing = 0.1
