; A TBAA tag that is spelt out in place is a promise too, and goes when the other load lacks it.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@cell = global i32 1
@target = global ptr @cell

define i32 @f(ptr %from, ptr %to, i1 %is_word) noinline {
entry:
  store i32 5, ptr %to, !tbaa !{!1, !1, i64 0}
  %typed = load i32, ptr %from, !tbaa !{!1, !1, i64 0}
  br i1 %is_word, label %word, label %any
word:
  ret i32 %typed
any:
  %plain = load i32, ptr %from
  %r = add i32 %plain, 1
  ret i32 %r
}

define i32 @main(i32 %count) {
  %to = load volatile ptr, ptr @target
  %r = call i32 @f(ptr @cell, ptr %to, i1 false)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}

!0 = !{!"types"}
!1 = !{!"word", !0, i64 0}
