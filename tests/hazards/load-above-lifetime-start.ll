; A load does not move above its object's lifetime.start, nor below its lifetime.end.
; CHECK: load i32
; CHECK-NEXT: lifetime.end
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
declare void @llvm.lifetime.start.p0(ptr)
declare void @llvm.lifetime.end.p0(ptr)

define i32 @f(i64 %i, i64 %j, i32 %n) noinline {
entry:
  %first = alloca [64 x i32], align 4
  %second = alloca [64 x i32], align 4
  %to = getelementptr i32, ptr %first, i64 %i
  %from = getelementptr i32, ptr %first, i64 %j
  %other = getelementptr i32, ptr %second, i64 %j
  call void @llvm.lifetime.start.p0(ptr %first)
  store i32 %n, ptr %to, align 4
  %kept = load i32, ptr %from, align 4
  call void @llvm.lifetime.end.p0(ptr %first)
  call void @llvm.lifetime.start.p0(ptr %second)
  store volatile i32 -1, ptr %other, align 4
  call void @llvm.lifetime.end.p0(ptr %second)
  %zero = add i32 %n, 0
  %small = icmp slt i32 %zero, 10
  br i1 %small, label %used, label %unused
used:
  ret i32 %kept
unused:
  ret i32 0
}

define i32 @main() {
  %a = call i32 @f(i64 3, i64 3, i32 7)
  %b = call i32 @f(i64 3, i64 3, i32 70)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
