; A new body refers to the module's own types, globals, metadata and blocks, whether or not they have names.

%0 = type { i32, i32 }
%1 = type { i64 }
%"a name" = type { %1, i8 }

$"f g" = comdat any

; CHECK: @0 = global i32 0
; CHECK: @1 = global i32 1
; CHECK: @table = constant ptr blockaddress(@"f g", %[[TARGET:[a-z0-9]+]])
@0 = global i32 0
@1 = global i32 1
@table = constant ptr blockaddress(@"f g", %target)

; CHECK: define linkonce_odr %0 @"f g"({{.*}}) comdat
; CHECK: [[Q:%[a-z0-9]+]] = udiv
; CHECK-NOT: udiv
; CHECK: store i32 [[Q]], ptr @1, align 4, !mine [[MINE:![0-9]+]]
; CHECK: call void @2(%"a name" zeroinitializer, ptr blockaddress(@"f g", %[[TARGET]])) #[[COLD:[0-9]+]]
; CHECK: {{^}}[[TARGET]]:
; CHECK-NEXT: ret %0
define linkonce_odr %0 @"f g"(%0 %pair, i32 %"x y", i32 %0, ptr %to) comdat {
  %a = udiv i32 %"x y", %0
  %b = udiv i32 %"x y", %0
  store i32 %a, ptr @0
  store i32 %b, ptr @1, !mine !1
  call void @2(%"a name" zeroinitializer, ptr blockaddress(@"f g", %target)) cold
  indirectbr ptr %to, [label %other, label %target]
other:
  ret %0 zeroinitializer
target:
  ret %0 %pair
}

; CHECK: define weak void @2
; CHECK-NEXT: ret void, !mine [[MINE]]
define weak void @2(%"a name" %0, ptr %1) {
  ret void, !mine !1
}

; CHECK: attributes #[[COLD]] = { cold }
; CHECK: [[MINE]] = distinct !{i32 1}
!named = !{!0}
!0 = distinct !{i32 0}
!1 = distinct !{i32 1}
