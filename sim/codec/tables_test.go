package codec

import (
	"math"
	"testing"
)

func TestTablesAgreeWithPackageMath(t *testing.T) {
	for x := -100.0; x < 100; x += 0.00731 {
		if y := math.Exp2(x); math.Abs(exp2(x)/y-1) > 1e-6 || math.Abs(log2(y)-x) > 3e-6 {
			t.Fatalf("exp2(%v) is %v, and log2(%v) is %v", x, exp2(x), y, log2(y))
		}
	}
}

func TestDistortionsAddAsPowers(t *testing.T) {
	for x := -100.0; x <= 64; x += 0.07 {
		if want := 10 * math.Log10(1+math.Pow(10, x/10)); math.Abs(addDB(x)-want) > 0.001 {
			t.Fatalf("addDB(%v) is %v, want %v", x, addDB(x), want)
		}
	}
}
