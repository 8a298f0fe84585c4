package codec

// The models are least-squares fits to the profiles in testdata/fit, which credit their clips.
// 'go test ./sim/codec -run ModelsAreFitted -v' prints these values.
var (
	camera = model{
		key: plane{14.24, -0.1293, 0.6643}, predicted: plane{12.29, -0.1906, 0.6947}, spread: 0.9227,
		ssim: 18.16, ssimPerQP: -0.3734, psnr: 43.37, psnrPerQP: -0.5151,
		enlarged: 1.225, blur: 18.75, blurSlope: 2.675, psnrShare: 1.581,
	}
	game = model{
		key: plane{16.48, -0.1371, 0.7444}, predicted: plane{14.51, -0.1803, 0.6027}, spread: renderedSpread,
		ssim: 14.27, ssimPerQP: -0.4882, psnr: 38.19, psnrPerQP: -0.5853,
		enlarged: 0.877, blur: 11.67, blurSlope: 2.718, psnrShare: 1.32,
	}
	// The screen's predicted frames are those of scrolling.
	screen = model{
		key: plane{15.29, -0.09592, 0.7527}, predicted: plane{11.89, -0.07251, 0.5308}, spread: renderedSpread,
		ssim: 23.17, ssimPerQP: -0.5861, psnr: 42.16, psnrPerQP: -0.7842,
		enlarged: 1.359, blur: 11.79, blurSlope: 2.017, psnrShare: 1.416,
	}
)

// typing is the cost of a frame with a small change, over that of a frame of scrolling.
const typing = 0.2574

// renderedSpread is our choice for content of which there are too few clips to tell.
const renderedSpread = 0.5
