; Two copies of one freeze may differ, so all its uses must keep seeing the one.
; CHECK: freeze i32
; CHECK-NOT: freeze i32
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@out = global i32 0

define i32 @f(i32 %x, i1 %c) noinline {
entry:
  %fixed = freeze i32 %x
  %copy = add i32 %fixed, 0
  br i1 %c, label %early, label %join
early:
  store volatile i32 %copy, ptr @out, align 4
  br label %join
join:
  %seen = load volatile i32, ptr @out, align 4
  %r = sub i32 %seen, %fixed
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(i32 undef, i1 true)
  %b = call i32 @f(i32 poison, i1 true)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
