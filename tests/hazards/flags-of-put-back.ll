; A computation that is put back loses the flags that later equal ones lack, since its users stand in for theirs.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@out = global i64 0
define void @other() noinline {
  store volatile i64 0, ptr @out
  ret void
}
define i64 @f(i64 %a, i64 %b, i1 %c, i1 %d, i64 %k) noinline {
entry:
  br i1 %c, label %left, label %right
left:
  %x0 = add nsw i64 %a, 1
  store volatile i64 %x0, ptr @out
  br label %join
right:
  %x1 = add nsw i64 %b, 1
  store volatile i64 %x1, ptr @out
  br label %join
join:
  %a1 = phi i64 [ %a, %left ], [ %b, %right ]
  call void @other()
  call void @other()
  br i1 %d, label %then, label %else
then:
  %x2 = add nsw i64 %a1, 1
  %y2 = call i64 @below(i64 %x2, i64 %a1)
  store volatile i64 %y2, ptr @out
  br label %last
else:
  %h0 = mul i64 %k, %a1
  %h = mul i64 %h0, %k
  %x4 = add i64 %h, 1
  %y4 = call i64 @below(i64 %x4, i64 %h)
  store volatile i64 %y4, ptr @out
  br label %last
last:
  %a3 = phi i64 [ %a1, %then ], [ %h, %else ]
  %x3 = add i64 %a3, 1
  %y3 = call i64 @below(i64 %x3, i64 %a3)
  ret i64 %y3
}
define i64 @below(i64 %x, i64 %y) nounwind willreturn memory(none) {
  %is = icmp slt i64 %x, %y
  %r = zext i1 %is to i64
  ret i64 %r
}
@top = global i64 9223372036854775807
define i32 @main() {
  %p = load volatile i64, ptr @top
  %r = call i64 @f(i64 %p, i64 %p, i1 true, i1 true, i64 1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
