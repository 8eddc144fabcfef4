//go:build !purego

#include "textflag.h"

// In every routine AX is the index and CX the length, a positive multiple of 8.

#define START(length) MOVQ length, CX; XORQ AX, AX
#define NEXT(step, label) ADDQ $step, AX; CMPQ AX, CX; JLT label

// AHEAD asks for the next page, where the processor's own prefetching stops. That costs
// time if the data are already in the cache, as Classic's few vectors often are, so its
// kernels look only as far as NEAR.
#define AHEAD(r) PREFETCHT1 4096(r)(AX*8)
#define NEAR(r) PREFETCHT0 256(r)(AX*8)

#define ZERO(y) VXORPD y, y, y

// TINY fills Y14 with the constant tiny, for FLUSH.
#define TINY MOVQ $0x20b0000000000000, BX; VMOVQ BX, X14; VBROADCASTSD X14, Y14
#define ONES(x, y) MOVQ $0x3ff0000000000000, BX; VMOVQ BX, x; VBROADCASTSD x, y
#define FLUSH(y) VADDPD Y14, y, y; VSUBPD Y14, y, y

// TOTAL leaves the sum of y's lanes in the low lane of its lower half x.
#define TOTAL(y, x) VEXTRACTF128 $1, y, X13; VADDPD X13, x, x; VHADDPD x, x, x
#define ADDTO(y, x, at) TOTAL(y, x); VADDSD at, x, x; VMOVSD x, at

// ADDSIX adds the totals of Y0 to Y5 to the array at R10.
#define ADDSIX \
	ADDTO(Y0, X0, 0(R10)); ADDTO(Y1, X1, 8(R10)); ADDTO(Y2, X2, 16(R10)); \
	ADDTO(Y3, X3, 24(R10)); ADDTO(Y4, X4, 32(R10)); ADDTO(Y5, X5, 40(R10))

TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, a+8(FP)
	MOVL BX, b+12(FP)
	MOVL CX, c+16(FP)
	RET

TEXT ·xcr0(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET

// sum += x[i] * y[i]
#define DOT(at, sum) VMOVUPD at(SI)(AX*8), Y4; VFMADD231PD at(DI)(AX*8), Y4, sum
TEXT ·dotVec(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), SI
	MOVQ y_base+24(FP), DI
	START(x_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3)
	TESTQ $8, CX
	JZ    loop
	DOT(0, Y0); DOT(32, Y1)
	NEXT(8, loop)
	JMP   done

loop:
	DOT(0, Y0); DOT(32, Y1); DOT(64, Y2); DOT(96, Y3)
	NEXT(16, loop)

done:
	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	TOTAL(Y0, X0)
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// sums[j] += x[i] * rj[i]
#define DOTROW(r, a, b) VFMADD231PD (r)(AX*8), Y8, a; VFMADD231PD 32(r)(AX*8), Y9, b
TEXT ·dot4Vec(SB), NOSPLIT, $0-128
	MOVQ x_base+0(FP), SI
	MOVQ r0_base+24(FP), R8
	MOVQ r1_base+48(FP), R9
	MOVQ r2_base+72(FP), R10
	MOVQ r3_base+96(FP), R11
	MOVQ sums+120(FP), DI
	START(x_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5); ZERO(Y6); ZERO(Y7)

loop:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD 32(SI)(AX*8), Y9
	AHEAD(R8); AHEAD(R9); AHEAD(R10); AHEAD(R11)
	DOTROW(R8, Y0, Y4); DOTROW(R9, Y1, Y5); DOTROW(R10, Y2, Y6); DOTROW(R11, Y3, Y7)
	NEXT(8, loop)
	VADDPD Y4, Y0, Y0; ADDTO(Y0, X0, 0(DI))
	VADDPD Y5, Y1, Y1; ADDTO(Y1, X1, 8(DI))
	VADDPD Y6, Y2, Y2; ADDTO(Y2, X2, 16(DI))
	VADDPD Y7, Y3, Y3; ADDTO(Y3, X3, 24(DI))
	VZEROUPPER
	RET

// d := x[i] - z[i]; hd += h[i] * d; dd += d * d
#define MOMENTS(at, hd, dd) \
	VMOVUPD     at(SI)(AX*8), Y4;     \
	VSUBPD      at(DI)(AX*8), Y4, Y4; \
	VFMADD231PD at(DX)(AX*8), Y4, hd; \
	VFMADD231PD Y4, Y4, dd
TEXT ·momentsVec(SB), NOSPLIT, $0-88
	MOVQ x_base+0(FP), SI
	MOVQ z_base+24(FP), DI
	MOVQ h_base+48(FP), DX
	START(x_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3)

loop:
	AHEAD(SI); AHEAD(DI); AHEAD(DX)
	MOMENTS(0, Y0, Y1); MOMENTS(32, Y2, Y3)
	NEXT(8, loop)
	VADDPD Y2, Y0, Y0; TOTAL(Y0, X0)
	VADDPD Y3, Y1, Y1; TOTAL(Y1, X1)
	VMOVSD X0, hd+72(FP)
	VMOVSD X1, dd+80(FP)
	VZEROUPPER
	RET

// dst[i] = flush(a*x[i] + b*y[i])
#define AXPBY(at) \
	VMULPD      at(SI)(AX*8), Y8, Y0; \
	VFMADD231PD at(DX)(AX*8), Y9, Y0; \
	FLUSH(Y0);                        \
	VMOVUPD     Y0, at(DI)(AX*8)
TEXT ·axpbyVec(SB), NOSPLIT, $0-88
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         y_base+48(FP), DX
	VBROADCASTSD a+72(FP), Y8
	VBROADCASTSD b+80(FP), Y9
	TINY
	START(dst_len+8(FP))

loop:
	AXPBY(0); AXPBY(32)
	NEXT(8, loop)
	VZEROUPPER
	RET

// dst[i] += c[0]*r0[i] + c[1]*r1[i] + c[2]*r2[i] + c[3]*r3[i]
#define AXPY4(at) \
	VMOVUPD     at(DI)(AX*8), Y0;       \
	VFMADD231PD at(R8)(AX*8), Y8, Y0;   \
	VFMADD231PD at(R9)(AX*8), Y9, Y0;   \
	VFMADD231PD at(R10)(AX*8), Y10, Y0; \
	VFMADD231PD at(R11)(AX*8), Y11, Y0; \
	VMOVUPD     Y0, at(DI)(AX*8)
TEXT ·axpy4Vec(SB), NOSPLIT, $0-128
	MOVQ         dst_base+0(FP), DI
	MOVQ         r0_base+24(FP), R8
	MOVQ         r1_base+48(FP), R9
	MOVQ         r2_base+72(FP), R10
	MOVQ         r3_base+96(FP), R11
	MOVQ         c+120(FP), SI
	VBROADCASTSD 0(SI), Y8
	VBROADCASTSD 8(SI), Y9
	VBROADCASTSD 16(SI), Y10
	VBROADCASTSD 24(SI), Y11
	START(dst_len+8(FP))

loop:
	AHEAD(R8); AHEAD(R9); AHEAD(R10); AHEAD(R11)
	AXPY4(0); AXPY4(32)
	NEXT(8, loop)
	VZEROUPPER
	RET

// EACH is the whole loop DI[i] = SI[i] op DX[i].
#define ONE(op, at) VMOVUPD at(SI)(AX*8), Y0; op at(DX)(AX*8), Y0, Y0; VMOVUPD Y0, at(DI)(AX*8)
#define EACH(op) loop: AHEAD(DX); ONE(op, 0); ONE(op, 32); NEXT(8, loop); VZEROUPPER

// dst[i] = x[i] * y[i]
TEXT ·mulVec(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), DX
	START(dst_len+8(FP))
	EACH(VMULPD)
	RET

// dst[i] = x[i] / y[i]
TEXT ·divVec(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), DX
	START(dst_len+8(FP))
	EACH(VDIVPD)
	RET

// if x[i] < lower[i] { x[i] = lower[i] }
// A NaN in x stays, because VMAXPD and VMINPD then yield their memory operand.
TEXT ·raiseVec(SB), NOSPLIT, $0-48
	MOVQ x_base+0(FP), DI
	MOVQ lower_base+24(FP), SI
	MOVQ DI, DX
	START(x_len+8(FP))
	EACH(VMAXPD)
	RET

// if x[i] > upper[i] { x[i] = upper[i] }
TEXT ·lowerVec(SB), NOSPLIT, $0-48
	MOVQ x_base+0(FP), DI
	MOVQ upper_base+24(FP), SI
	MOVQ DI, DX
	START(x_len+8(FP))
	EACH(VMINPD)
	RET

// if !(x[i] < y[i]) { dst[i] = 0 }
#define KEEPLESS(at) \
	VMOVUPD at(SI)(AX*8), Y0;            \
	VCMPPD  $0x11, at(DX)(AX*8), Y0, Y0; \
	VANDPD  at(DI)(AX*8), Y0, Y0;        \
	VMOVUPD Y0, at(DI)(AX*8)
TEXT ·keepLessVec(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), DX
	START(dst_len+8(FP))

loop:
	KEEPLESS(0); KEEPLESS(32)
	NEXT(8, loop)
	VZEROUPPER
	RET

// y = flush(base[i] + alpha*(z[i] - base[i] - c*h[i]))
#define BLEND(at, y) \
	VMOVUPD      at(SI)(AX*8), y;      \
	VMOVUPD      at(R8)(AX*8), Y4;     \
	VSUBPD       y, Y4, Y4;            \
	VFNMADD231PD at(R9)(AX*8), Y9, Y4; \
	VFMADD231PD  Y4, Y8, y;            \
	FLUSH(y)

// x[i] = BLEND
TEXT ·blendVec(SB), NOSPLIT, $0-112
	MOVQ         x_base+0(FP), DI
	MOVQ         base_base+24(FP), SI
	MOVQ         z_base+48(FP), R8
	MOVQ         h_base+72(FP), R9
	VBROADCASTSD alpha+96(FP), Y8
	VBROADCASTSD c+104(FP), Y9
	TINY
	START(x_len+8(FP))

loop:
	NEAR(DI); NEAR(SI); NEAR(R8); NEAR(R9)
	BLEND(0, Y0); BLEND(32, Y1)
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	NEXT(8, loop)
	VZEROUPPER
	RET

// keep[i], x[i] = x[i], BLEND
TEXT ·blendKeepVec(SB), NOSPLIT, $0-136
	MOVQ         x_base+0(FP), DI
	MOVQ         keep_base+24(FP), DX
	MOVQ         base_base+48(FP), SI
	MOVQ         z_base+72(FP), R8
	MOVQ         h_base+96(FP), R9
	VBROADCASTSD alpha+120(FP), Y8
	VBROADCASTSD c+128(FP), Y9
	TINY
	START(x_len+8(FP))

loop:
	NEAR(DI); NEAR(DX); NEAR(R8); NEAR(R9)
	BLEND(0, Y0); BLEND(32, Y1)
	VMOVUPD (DI)(AX*8), Y2
	VMOVUPD 32(DI)(AX*8), Y3
	VMOVUPD Y2, (DX)(AX*8)
	VMOVUPD Y3, 32(DX)(AX*8)
	VMOVUPD Y0, (DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	NEXT(8, loop)
	VZEROUPPER
	RET

// mean[i] = flush(h[i] + alpha*(g[i] - h[i])); d := x[i] - z[i]
// sums += {mean[i]², g[i]², g[i]*d, h[i]*d, d², g[i]*h[i]}
#define AVERAGE(at) \
	VMOVUPD     at(SI)(AX*8), Y6;     \
	VMOVUPD     at(DX)(AX*8), Y7;     \
	VMOVUPD     at(R8)(AX*8), Y8;     \
	VSUBPD      at(R9)(AX*8), Y8, Y8; \
	VSUBPD      Y6, Y7, Y9;           \
	VFMADD213PD Y6, Y12, Y9;          \
	FLUSH(Y9);                        \
	VMOVUPD     Y9, at(DI)(AX*8);     \
	VFMADD231PD Y9, Y9, Y0;           \
	VFMADD231PD Y7, Y7, Y1;           \
	VFMADD231PD Y7, Y8, Y2;           \
	VFMADD231PD Y6, Y8, Y3;           \
	VFMADD231PD Y8, Y8, Y4;           \
	VFMADD231PD Y7, Y6, Y5
TEXT ·averageVec(SB), NOSPLIT, $0-136
	MOVQ         mean_base+0(FP), DI
	MOVQ         h_base+24(FP), SI
	MOVQ         g_base+48(FP), DX
	MOVQ         x_base+72(FP), R8
	MOVQ         z_base+96(FP), R9
	VBROADCASTSD alpha+120(FP), Y12
	MOVQ         sums+128(FP), R10
	TINY
	START(mean_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5)

loop:
	NEAR(DI); NEAR(SI); NEAR(DX); NEAR(R8); NEAR(R9)
	AVERAGE(0); AVERAGE(32)
	NEXT(8, loop)
	ADDSIX
	VZEROUPPER
	RET

// d := x[i] - z[i]; s := x[i] - x0[i]
// sums += {g[i]², g[i]*d, d², s², s*(g[i] - g0[i]), s*g0[i]}
#define MEASURE(at) \
	VMOVUPD     at(SI)(AX*8), Y6;     \
	VMOVUPD     at(DI)(AX*8), Y7;     \
	VMOVUPD     at(R9)(AX*8), Y8;     \
	VSUBPD      at(DX)(AX*8), Y6, Y9; \
	VSUBPD      at(R8)(AX*8), Y6, Y6; \
	VSUBPD      Y8, Y7, Y10;          \
	VFMADD231PD Y7, Y7, Y0;           \
	VFMADD231PD Y7, Y9, Y1;           \
	VFMADD231PD Y9, Y9, Y2;           \
	VFMADD231PD Y6, Y6, Y3;           \
	VFMADD231PD Y6, Y10, Y4;          \
	VFMADD231PD Y6, Y8, Y5
TEXT ·measureVec(SB), NOSPLIT, $0-128
	MOVQ x_base+0(FP), SI
	MOVQ g_base+24(FP), DI
	MOVQ z_base+48(FP), DX
	MOVQ x0_base+72(FP), R8
	MOVQ g0_base+96(FP), R9
	MOVQ sums+120(FP), R10
	START(x_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5)

loop:
	AHEAD(SI); AHEAD(DI); AHEAD(DX); AHEAD(R8); AHEAD(R9)
	MEASURE(0); MEASURE(32)
	NEXT(8, loop)
	ADDSIX
	VZEROUPPER
	RET

// v := c * x[i]; dst[i] += v * v
#define ADDSQUARES(at) \
	VMULPD      at(SI)(AX*8), Y8, Y0; \
	VFMADD213PD at(DI)(AX*8), Y0, Y0; \
	VMOVUPD     Y0, at(DI)(AX*8)
TEXT ·addSquaresVec(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD c+48(FP), Y8
	START(dst_len+8(FP))

loop:
	AHEAD(SI)
	ADDSQUARES(0); ADDSQUARES(32)
	NEXT(8, loop)
	VZEROUPPER
	RET

// dst[i] = sqrt(x[i])
TEXT ·sqrtVec(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	START(dst_len+8(FP))

loop:
	VSQRTPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT(4, loop)
	VZEROUPPER
	RET

// w := 1 / b[i]; v := x[i]&^sign - tau*w
// if v > 0 { dst[i] = v | x[i]&sign; sum += v; slope += w } else { dst[i] = 0 }
TEXT ·excessVec(SB), NOSPLIT, $0-104
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         b_base+48(FP), DX
	VBROADCASTSD tau+72(FP), Y8
	VBROADCASTSD sign+80(FP), Y9
	ONES(X10, Y10)
	START(dst_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y11)

loop:
	VMOVUPD      (SI)(AX*8), Y2
	VDIVPD       (DX)(AX*8), Y10, Y3
	VANDNPD      Y2, Y9, Y4
	VFNMADD231PD Y3, Y8, Y4
	VCMPPD       $0x11, Y4, Y11, Y5
	VANDPD       Y5, Y4, Y4
	VANDPD       Y5, Y3, Y3
	VADDPD       Y4, Y0, Y0
	VADDPD       Y3, Y1, Y1
	VANDPD       Y9, Y2, Y2
	VANDPD       Y5, Y2, Y2
	VORPD        Y2, Y4, Y4
	VMOVUPD      Y4, (DI)(AX*8)
	NEXT(4, loop)
	TOTAL(Y0, X0); TOTAL(Y1, X1)
	VMOVSD X0, sum+88(FP)
	VMOVSD X1, slope+96(FP)
	VZEROUPPER
	RET

// v, b := x[i], base[i]; step[i] = flush(v - b); keep[i] = v
// if t == 1 { base[i] = v } else { base[i] = b + t*step[i] }
#define FOLLOW(at) \
	VMOVUPD     at(SI)(AX*8), Y0; \
	VMOVUPD     at(DI)(AX*8), Y1; \
	VSUBPD      Y1, Y0, Y2;       \
	FLUSH(Y2);                    \
	VFMADD231PD Y2, Y8, Y1;       \
	VBLENDVPD   Y9, Y0, Y1, Y1;   \
	VMOVUPD     Y2, at(R8)(AX*8); \
	VMOVUPD     Y0, at(R9)(AX*8); \
	VMOVUPD     Y1, at(DI)(AX*8)
TEXT ·followVec(SB), NOSPLIT, $0-104
	MOVQ         x_base+0(FP), SI
	MOVQ         base_base+24(FP), DI
	MOVQ         step_base+48(FP), R8
	MOVQ         keep_base+72(FP), R9
	VBROADCASTSD t+96(FP), Y8
	ONES(X9, Y9)
	VCMPPD       $0, Y8, Y9, Y9
	TINY
	START(x_len+8(FP))

loop:
	AHEAD(SI); AHEAD(DI); AHEAD(R8); AHEAD(R9)
	FOLLOW(0); FOLLOW(32)
	NEXT(8, loop)
	VZEROUPPER
	RET

// x[i], y[i] = c*x[i]+s*y[i], c*y[i]-s*x[i]
TEXT ·rotateVec(SB), NOSPLIT, $0-64
	MOVQ         x_base+0(FP), SI
	MOVQ         y_base+24(FP), DI
	VBROADCASTSD c+48(FP), Y14
	VBROADCASTSD s+56(FP), Y15
	START(x_len+8(FP))

loop:
	VMOVUPD      (SI)(AX*8), Y0
	VMOVUPD      (DI)(AX*8), Y1
	VMULPD       Y14, Y0, Y2
	VMULPD       Y14, Y1, Y3
	VFMADD231PD  Y15, Y1, Y2
	VFNMADD231PD Y15, Y0, Y3
	VMOVUPD      Y2, (SI)(AX*8)
	VMOVUPD      Y3, (DI)(AX*8)
	NEXT(4, loop)
	VZEROUPPER
	RET

// dst[i] = max(dst[i], |c*x[i]|), unless the product is NaN
TEXT ·raiseToAbsVec(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD c+48(FP), Y8
	START(dst_len+8(FP))
	VPCMPEQQ     Y9, Y9, Y9
	VPSRLQ       $1, Y9, Y9

loop:
	VMULPD  (SI)(AX*8), Y8, Y0
	VANDPD  Y9, Y0, Y0
	VMAXPD  (DI)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	NEXT(4, loop)
	VZEROUPPER
	RET

// gg += g[i]*g[i]/b[i]; dd += (x[i]-z[i])²*b[i]; ss += (x[i]-x0[i])²*b[i]
#define WEIGHTED(from, sum) VSUBPD (from)(AX*8), Y7, Y5; VMULPD Y5, Y2, Y4; VFMADD231PD Y5, Y4, sum
TEXT ·normsVec(SB), NOSPLIT, $0-144
	MOVQ g_base+0(FP), SI
	MOVQ x_base+24(FP), DI
	MOVQ z_base+48(FP), DX
	MOVQ x0_base+72(FP), R9
	MOVQ b_base+96(FP), R8
	START(g_len+8(FP))
	ZERO(Y0); ZERO(Y1); ZERO(Y6)

loop:
	AHEAD(R8)
	VMOVUPD     (R8)(AX*8), Y2
	VMOVUPD     (SI)(AX*8), Y3
	VMOVUPD     (DI)(AX*8), Y7
	VDIVPD      Y2, Y3, Y4
	VFMADD231PD Y3, Y4, Y0
	WEIGHTED(DX, Y1); WEIGHTED(R9, Y6)
	NEXT(4, loop)
	TOTAL(Y0, X0); TOTAL(Y1, X1); TOTAL(Y6, X6)
	VMOVSD X0, gg+120(FP)
	VMOVSD X1, dd+128(FP)
	VMOVSD X6, ss+136(FP)
	VZEROUPPER
	RET
