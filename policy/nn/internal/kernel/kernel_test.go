package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

func eachSet(t *testing.T, test func(t *testing.T, s Set, rng *rand.Rand)) {
	for _, s := range Available() {
		t.Run(s.String(), func(t *testing.T) { test(t, s, rand.New(rand.NewPCG(1, 2))) })
	}
}

func random(rng *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

// identical compares bits, except that all NaNs are alike.
func identical(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool {
		return math.Float32bits(x) == math.Float32bits(y) || math.IsNaN(float64(x)) && math.IsNaN(float64(y))
	})
}

// margin is how far past the end of a result the tests look for stray stores.
const margin = 32

func TestMulIsExactOnSmallIntegersInEveryShape(t *testing.T) {
	eachSet(t, func(t *testing.T, s Set, rng *rand.Rand) {
		integers := func(n int) []float32 {
			x := make([]float32, n)
			for i := range x {
				x[i] = float32(rng.IntN(19) - 9)
			}
			return x
		}
		for m := 1; m <= 17; m++ {
			for n := 1; n <= 145; n++ {
				k := 1 + rng.IntN(9)
				c := integers(m*n + margin)
				p := Product{M: m, K: k, N: n, C: c[:m*n], A: integers(m * k), ARow: k, ACol: 1, B: integers(k * n), Start: integers(n)}
				if rng.IntN(2) == 0 {
					p.ARow, p.ACol, p.Start, p.StartRow = 1, m, p.C, n
				}
				want := slices.Clone(c)
				for at := range m * n {
					i, j := at/n, at%n
					want[at] = p.Start[i*p.StartRow+j]
					for term := range k {
						want[at] += p.A[i*p.ARow+term*p.ACol] * p.B[term*n+j]
					}
				}
				if s.Mul(&p); !slices.Equal(c, want) {
					t.Fatalf("%d×%d by %d×%d: got %v, want %v", m, k, k, n, c, want)
				}
			}
		}
	})
}

func TestTransposeMovesEveryElement(t *testing.T) {
	eachSet(t, func(t *testing.T, s Set, rng *rand.Rand) {
		for rows := 1; rows <= 25; rows++ {
			for cols := 1; cols <= 25; cols++ {
				src, dst := random(rng, rows*cols), random(rng, rows*cols+margin)
				want := slices.Clone(dst)
				for at, v := range src {
					want[at%cols*rows+at/cols] = v
				}
				if s.Transpose(dst[:rows*cols], src, rows, cols); !identical(dst, want) {
					t.Fatalf("%d×%d is wrong", rows, cols)
				}
			}
		}
	})
}

func TestTanhIsCloseBoundedAndKeepsNaN(t *testing.T) {
	eachSet(t, func(t *testing.T, s Set, _ *rand.Rand) {
		x := []float32{0, 1e-30, -1e-10, 1e30, inf, -inf}
		for v := -10.0; v < 10; v += 1e-4 {
			x = append(x, float32(v))
		}
		// Every float32 near the limit, where rounding could carry the result past 1.
		for v := float32(6); v < 8; v = math.Nextafter32(v, 8) {
			x = append(x, v)
		}
		y := slices.Clone(x)
		s.Tanh(y)
		for i, v := range y {
			want := math.Tanh(float64(x[i]))
			if !(math.Abs(float64(v)-want) <= 5e-7*math.Abs(want)) || v > 1 || v < -1 {
				t.Fatalf("tanh(%v) = %v, want %v", x[i], v, want)
			}
		}
		y = slices.Repeat([]float32{nan}, 19)
		if s.Tanh(y); !identical(y, slices.Repeat([]float32{nan}, 19)) {
			t.Errorf("tanh(NaN) = %v", y)
		}
	})
}

func TestElementwiseKernelsMatchGoBitForBitAndStayInBounds(t *testing.T) {
	step := &AdamStep{Beta1: 0.9, Rest1: 0.1, Beta2: 0.999, Rest2: 0.001, Rate: 0.01, Eps: 1e-8}
	kernels := map[string]func(s Set, a, b, c, d []float32){
		"TanhGrad":    func(s Set, a, b, _, _ []float32) { s.TanhGrad(a, b) },
		"ReLU":        func(s Set, a, _, _, _ []float32) { s.ReLU(a) },
		"LeakyReLU":   func(s Set, a, _, _, _ []float32) { s.LeakyReLU(a, 0.01) },
		"ReLUGrad":    func(s Set, a, b, _, _ []float32) { s.ReLUGrad(a, b, 0.01) },
		"Scale":       func(s Set, a, _, _, _ []float32) { s.Scale(a, 0.3) },
		"Standardise": func(s Set, a, b, c, d []float32) { s.Standardise(a, b, c, d, 0.7) },
		"Adam":        func(s Set, a, b, c, d []float32) { s.Adam(a, b, c, d, step) },
	}
	special := []float32{0, float32(math.Copysign(0, -1)), nan, inf, -inf, 1e-31, -1e-31, 1e-40}
	eachSet(t, func(t *testing.T, s Set, rng *rand.Rand) {
		for name, kernel := range kernels {
			for trial := range 500 {
				n := trial % 50
				var got, want [4][]float32
				for i := range got {
					got[i] = random(rng, n+margin)
					for range n / 2 {
						got[i][rng.IntN(n)] = special[rng.IntN(len(special))]
					}
					want[i] = slices.Clone(got[i])
				}
				kernel(s, got[0][:n], got[1][:n], got[2][:n], got[3][:n])
				kernel(Go, want[0][:n], want[1][:n], want[2][:n], want[3][:n])
				for i := range got {
					if !identical(got[i], want[i]) {
						t.Fatalf("%s of %d values, argument %d: got %v, want %v", name, n, i, got[i], want[i])
					}
				}
			}
		}
	})
}

func TestSumSquaresMatchesGoAndTheClosedForm(t *testing.T) {
	eachSet(t, func(t *testing.T, s Set, rng *rand.Rand) {
		var counting []float32
		for n := range 100 {
			if got, want := s.SumSquares(counting), float64(n*(n+1)*(2*n+1)/6); got != want {
				t.Fatalf("the first %d squares sum to %v, want %v", n, got, want)
			}
			counting = append(counting, float32(n+1))
			if x := random(rng, n); s.SumSquares(x) != Go.SumSquares(x) {
				t.Fatalf("%d values: got %v, want %v", n, s.SumSquares(x), Go.SumSquares(x))
			}
		}
	})
}

func TestAlignedStartsOnACacheLine(t *testing.T) {
	for n := 1; n < 100; n++ {
		if x := Aligned(n); len(x) != n || uintptr(unsafe.Pointer(&x[0]))%64 != 0 {
			t.Fatalf("%d values: got %d at %p", n, len(x), x)
		}
	}
}

// Every assembly set is held to the same sums in float64, so the sets of two architectures agree too.
func TestAssemblyFusesEachTermInOrder(t *testing.T) {
	fma := func(a, b, c float32) float32 { return float32(math.FMA(float64(a), float64(b), float64(c))) }
	eachSet(t, func(t *testing.T, s Set, rng *rand.Rand) {
		if s == Go {
			return
		}
		const m, k, n = 11, 30, 39
		p := Product{M: m, K: k, N: n, C: make([]float32, m*n), A: random(rng, m*k), ARow: k, ACol: 1, B: random(rng, k*n), Start: random(rng, n)}
		want := slices.Repeat(p.Start, m)
		for at := range want {
			for term := range k {
				want[at] = fma(p.A[at/n*k+term], p.B[term*n+at%n], want[at])
			}
		}
		if s.Mul(&p); !identical(p.C, want) {
			t.Errorf("the product is %v, want %v", p.C, want)
		}
		horner := func(coefficients []float32, z float32) (sum float32) {
			for _, c := range coefficients {
				sum = fma(sum, z, c)
			}
			return sum
		}
		for i, x := range want {
			x = clamp(x, tanhFit.limit)
			want[i] = x * horner(tanhFit.p[:], x*x) / horner(tanhFit.q[:], x*x)
		}
		if s.Tanh(p.C); !identical(p.C, want) {
			t.Errorf("its tanh is %v, want %v", p.C, want)
		}
	})
}
